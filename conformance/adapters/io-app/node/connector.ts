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
import { inMinorUnits, type Action, type Clients } from "./acquirer";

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
    await vbase.saveJSON("currencies", request.paymentId, request.currency);
    // If the acquirer is down this throws, and the gateway gets a 5xx and retries.
    const found = await acquirer.find(request.paymentId);
    const { id, status } = found ?? (await acquirer.charge(request));
    if (status === "declined" || status === "voided") return this.store(request, id, false);
    // A cancellation may have looked for the charge while that was on its way.
    if (await vbase.getJSON("cancelled", request.paymentId, true)) {
      const amount = inMinorUnits(request.value, request.currency);
      await acquirer.operate(id, "void", `late-${request.paymentId}`, amount);
      return this.store(request, id, false);
    }
    if (status === "authorized" || status === "captured") return this.store(request, id, true);
    // Any other word is no result, and the gateway's retry asks again.
    return Authorizations.pending(request, { tid: id, ...DELAYS });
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
    const { paymentId, requestId, value } = request;
    const { vbase, acquirer } = this.context.clients;
    // The gateway has no id for a charge whose answer was lost, so the acquirer is asked.
    const charge = this.isTestSuite ? undefined : await acquirer.find(paymentId);
    const receipt = `${action}-${requestId}`;
    if (!charge || charge.status === "declined") return receipt;
    if (action === "void" && charge.status === "voided") return receipt;
    const currency = await vbase.getJSON<string>("currencies", paymentId, true);
    const amount = inMinorUnits(value, currency ?? "");
    await acquirer.operate(charge.id, action, requestId, amount);
    return receipt;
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
