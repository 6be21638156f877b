// The little that this example uses of VTEX's packages, so that it type-checks without them.

declare module "@vtex/api" {
  export type IOContext = object;
  export type InstanceOptions = object;
  type Client<T> = new (context: IOContext, options?: InstanceOptions) => T;

  export class IOClients {
    vbase: {
      getJSON<T>(bucket: string, path: string, nullIfNotFound: true): Promise<T | null>;
      saveJSON(bucket: string, path: string, data: unknown): Promise<unknown>;
    };
    protected getOrSet<T>(key: string, implementation: Client<T>): T;
  }
}

declare module "@vtex/payment-provider" {
  export interface AuthorizationRequest {
    paymentId: string;
    value: number;
    currency: string;
    installments: number;
    card: { number?: string; numberToken?: string };
    secureProxyUrl?: string;
  }
  export interface AuthorizationResponse {
    status: "approved" | "denied" | "undefined";
  }
  export interface OperationRequest {
    paymentId: string;
    requestId: string;
    value: number;
  }
  interface RequestConfig {
    headers: Record<string, string>;
    secureProxy?: string;
    validateStatus?: (status: number) => boolean;
  }
  type Authorize = (request: AuthorizationRequest, fields: object) => AuthorizationResponse;
  type Operations = { approve(request: OperationRequest, fields: object): object };

  export const Authorizations: Record<"approve" | "deny" | "pending", Authorize>;
  export const Cancellations: Operations, Refunds: Operations, Settlements: Operations;

  export class PaymentProvider<Clients> {
    protected context: { clients: Clients };
    protected isTestSuite: boolean;
    protected retry(request: AuthorizationRequest): Promise<unknown>;
  }
  export class PaymentProviderService {
    constructor(config: object);
  }
  export class SecureExternalClient {
    protected http: {
      get<T>(url: string): Promise<T>;
      post<T>(url: string, data: unknown, config: RequestConfig): Promise<T>;
    };
    constructor(baseURL: string, context: object, options?: object);
  }
}
