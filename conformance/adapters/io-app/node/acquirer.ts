import { IOClients, type InstanceOptions, type IOContext } from "@vtex/api";
import { SecureExternalClient, type AuthorizationRequest } from "@vtex/payment-provider";

export interface Charge {
  id: string;
  status: "received" | "pending" | "authorized" | "captured" | "voided" | "declined";
}

export type Action = "capture" | "refunds" | "void";

export const inMinorUnits = (value: number, currency: string): number =>
  Math.round(value * (currency === "CLP" ? 1 : 100));

/** Each request has an idempotency key, so that a repeat moves no money. */
class Acquirer extends SecureExternalClient {
  constructor(context: IOContext, options?: InstanceOptions) {
    super("https://acquirer.example/v1", context, options);
  }

  charge(request: AuthorizationRequest): Promise<Charge> {
    const { paymentId, value, currency, installments, card, secureProxyUrl } = request;
    const amount = inMinorUnits(value, currency);
    const body = { reference: paymentId, amount, currency, installments, card: card.numberToken };
    return this.http.post("/charges", body, {
      headers: { "Idempotency-Key": paymentId },
      secureProxy: secureProxyUrl,
      validateStatus: (status) => status === 201 || status === 402,
    });
  }

  async find(paymentId: string): Promise<Charge | undefined> {
    return (await this.http.get<{ data: Charge[] }>(`/charges?reference=${paymentId}`)).data[0];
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
