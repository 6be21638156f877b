import { IOClients, type InstanceOptions, type IOContext } from "@vtex/api";
import { SecureExternalClient, type AuthorizationRequest } from "@vtex/payment-provider";

export interface Charge {
  id: string;
  error?: { code: string };
}

export type Action = "capture" | "refunds" | "void";

/** Each request has an idempotency key, so that a repeat moves no money. */
class Acquirer extends SecureExternalClient {
  constructor(context: IOContext, options?: InstanceOptions) {
    super("https://acquirer.example/v1", context, options);
  }

  charge({ paymentId, value, card, secureProxyUrl }: AuthorizationRequest): Promise<Charge> {
    const body = { reference: paymentId, amount: value, card: card.numberToken };
    return this.http.post("/charges", body, {
      headers: { "Idempotency-Key": paymentId },
      secureProxy: secureProxyUrl,
      validateStatus: (status) => status === 201 || status === 402,
    });
  }

  operate(charge: string, action: Action, key: string, amount: number): Promise<{ id: string }> {
    const headers = { "Idempotency-Key": key };
    return this.http.post(`/charges/${charge}/${action}`, { amount }, { headers });
  }
}

export class Clients extends IOClients {
  get acquirer(): Acquirer {
    return this.getOrSet("acquirer", Acquirer);
  }
}
