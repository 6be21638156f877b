import { PaymentProviderService } from "@vtex/payment-provider";
import { Clients } from "./acquirer";
import { Connector } from "./connector";

export default new PaymentProviderService({
  connector: Connector,
  clients: { implementation: Clients, options: { default: { timeout: 8000 } } },
});
