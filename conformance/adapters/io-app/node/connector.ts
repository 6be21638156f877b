import {
  Authorizations,
  Cancellations,
  PaymentProvider,
  Refunds,
  Settlements,
  type AuthorizationRequest,
  type AuthorizationResponse,
  type OperationRequest,
} from "@vtex/payment-provider";
import type { Action, Clients } from "./acquirer";

const DELAYS = {
  delayToCancel: 21_600,
  delayToAutoSettle: 21_600,
  delayToAutoSettleAfterAntifraud: 1800,
};
const SANDBOX_DECIDES_AFTER_MS = 3000;

export class Connector extends PaymentProvider<Clients> {
  async authorize(request: AuthorizationRequest): Promise<AuthorizationResponse> {
    const { vbase, acquirer } = this.context.clients;
    const known = await vbase.getJSON<AuthorizationResponse>("results", request.paymentId, true);
    if (known) return known;
    if (this.isTestSuite) return this.authorizeTestCard(request);
    // If the acquirer is down this throws, and the gateway gets a 5xx and retries.
    const charge = await acquirer.charge(request);
    return this.store(request, charge.id, !charge.error);
  }

  async settle(request: OperationRequest): Promise<object> {
    return Settlements.approve(request, { settleId: await this.operate(request, "capture") });
  }

  async refund(request: OperationRequest): Promise<object> {
    return Refunds.approve(request, { refundId: await this.operate(request, "refunds") });
  }

  async cancel(request: OperationRequest): Promise<object> {
    await this.context.clients.vbase.saveJSON("cancelled", request.paymentId, true);
    return Cancellations.approve(request, { cancellationId: await this.operate(request, "void") });
  }

  private async operate(request: OperationRequest, action: Action): Promise<string> {
    const { authorizationId, requestId, value } = request;
    if (this.isTestSuite || !authorizationId) return `${action}-${requestId}`;
    const { acquirer } = this.context.clients;
    return (await acquirer.operate(authorizationId, action, requestId, value)).id;
  }

  private async store(
    request: AuthorizationRequest,
    tid: string,
    isApproved: boolean,
  ): Promise<AuthorizationResponse> {
    const result = isApproved
      ? Authorizations.approve(request, { tid, authorizationId: tid, ...DELAYS })
      : Authorizations.deny(request, { tid });
    await this.context.clients.vbase.saveJSON("results", request.paymentId, result);
    return result;
  }

  /** VTEX's test cards say by their last digit what is to become of them. */
  private async authorizeTestCard(request: AuthorizationRequest): Promise<AuthorizationResponse> {
    const [tid, number] = [`test-${request.paymentId}`, request.card.number ?? ""];
    const isApproved = /[14]$/.test(number);
    if (/[12]$/.test(number)) return this.store(request, tid, isApproved);
    const decide = async (): Promise<void> => {
      if (await this.context.clients.vbase.getJSON("cancelled", request.paymentId, true)) return;
      await this.store(request, tid, isApproved);
      // A gateway that misses this learns the result from its own retries.
      await this.retry(request).catch(() => undefined);
    };
    setTimeout(decide, SANDBOX_DECIDES_AFTER_MS);
    return Authorizations.pending(request, { tid, ...DELAYS });
  }
}
