import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;

/** A connector for cards, for the tests of the clock. BUG names its fault, if it has one. */
final class Connector {
  private record Payment(String status, String charge) {}

  private record Request(String path, String body) {}

  private static final String BUG = System.getenv("BUG");
  private static final Map<String, String> STATUSES =
      Map.of("authorized", "approved", "captured", "approved", "declined", "denied");
  private static final Map<String, List<String>> OPERATIONS =
      Map.of(
          "settlements", List.of("capture", "settleId"),
          "refunds", List.of("refunds", "refundId"),
          "cancellations", List.of("void", "cancellationId"));
  private static final HttpClient CLIENT =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private static final ScheduledExecutorService TIMERS = Executors.newScheduledThreadPool(1);
  private static final Map<String, Payment> PAYMENTS = new ConcurrentHashMap<>();
  private static final Queue<Request> UNFINISHED = new ConcurrentLinkedQueue<>();
  private static String token;
  private static Instant expiry;

  private Connector() {}

  /** The first value of this name in some JSON, or an empty one. */
  private static String field(String json, String name) {
    var found = Pattern.compile("\"" + name + "\":\"?([^\",}]*)").matcher(json);
    return found.find() ? found.group(1) : "";
  }

  private static long cents(String request) {
    return Math.round(Double.parseDouble(field(request, "value")) * 100);
  }

  private static String send(String path, String body, String... headers) throws IOException {
    var url = URI.create(System.getenv("MODEOFF_ACQUIRER_URL") + path);
    var request = HttpRequest.newBuilder(url).timeout(Duration.ofSeconds(10)).headers(headers);
    if (body != null) {
      request.POST(HttpRequest.BodyPublishers.ofString(body));
    }
    try {
      var answer = CLIENT.send(request.build(), HttpResponse.BodyHandlers.ofString());
      if (answer.statusCode() >= 300 && answer.statusCode() != 402) {
        throw new IOException("HTTP " + answer.statusCode());
      }
      return answer.body();
    } catch (InterruptedException error) {
      throw new IOException(error);
    }
  }

  private static synchronized String bearer() throws IOException {
    if (token == null || Instant.now().isAfter(expiry) && !BUG.equals("keeps-token")) {
      var given = send("/oauth/token", "{}", "Accept", "*/*");
      token = field(given, "access_token");
      expiry = Instant.now().plusSeconds(Long.parseLong(field(given, "expires_in")) - 60);
    }
    return "Bearer " + token;
  }

  private static String call(String path, String body, String key) throws IOException {
    return key == null
        ? send(path, body, "Authorization", bearer())
        : send(path, body, "Authorization", bearer(), "Idempotency-Key", key);
  }

  private static String create(String id, String request) throws IOException {
    boolean isNew = PAYMENTS.putIfAbsent(id, new Payment("undefined", null)) == null;
    if (isNew && BUG.equals("forgets")) {
      TIMERS.schedule(() -> PAYMENTS.remove(id), 1, TimeUnit.DAYS);
    }
    var payment = PAYMENTS.get(id);
    if (payment.status.equals("undefined") || BUG.equals("posts-again")) {
      var body =
          """
          {"reference":"%s","amount":%d,"currency":"BRL","installments":1,"method":"card","card":"%s"}
          """.formatted(id, cents(request), field(request, "number"));
      boolean looksUp = !isNew && !BUG.equals("posts-again");
      var charge = looksUp ? call("/v1/charges?reference=" + id, null, null) : "";
      if (field(charge, "id").isEmpty()) {
        charge = call("/v1/charges", body, id);
      }
      if (payment.charge == null && BUG.equals("poller-charges")) {
        UNFINISHED.add(new Request("/v1/charges", body));
      }
      if (payment.status.equals("undefined")) {
        var status = STATUSES.getOrDefault(field(charge, "status"), "undefined");
        payment = new Payment(status, payment.charge == null ? field(charge, "id") : payment.charge);
        PAYMENTS.put(id, payment);
      }
    }
    return "\"status\":\"%s\",\"tid\":\"%s\",\"authorizationId\":\"%<s\",\"delayToCancel\":604800"
        .formatted(payment.status, payment.charge);
  }

  private static String operate(String route, String id, String request) throws IOException {
    var operation = OPERATIONS.get(route);
    var path = "/v1/charges/" + PAYMENTS.get(id).charge + "/" + operation.get(0);
    var body = "{\"amount\":" + cents(request) + "}";
    var key = field(request, "requestId");
    call(path, body, key);
    if (route.equals("refunds") && BUG.equals("poller-refunds")) {
      UNFINISHED.add(new Request(path, body));
    }
    return "\"%s\":\"%s\",\"requestId\":\"%<s\",\"value\":%s"
        .formatted(operation.get(1), key, field(request, "value"));
  }

  private static void poll() {
    for (Request next; (next = UNFINISHED.poll()) != null; ) {
      try {
        call(next.path, next.body, null);
      } catch (IOException error) {
        System.err.println(error);
      }
    }
  }

  private static void handle(HttpExchange exchange) throws IOException {
    var route = exchange.getRequestURI().getPath().replaceAll(".*/", "");
    var request = new String(exchange.getRequestBody().readAllBytes());
    var id = field(request, "paymentId");
    var reply = "{\"paymentMethods\":[{\"name\":\"Visa\"}]}";
    int status = 200;
    try {
      if (!route.equals("manifest")) {
        var fields = route.equals("payments") ? create(id, request) : operate(route, id, request);
        reply = "{\"paymentId\":\"" + id + "\"," + fields + "}";
      }
    } catch (IOException | RuntimeException error) {
      status = 500;
      reply = "{}";
    }
    exchange.sendResponseHeaders(status, reply.length());
    exchange.getResponseBody().write(reply.getBytes());
    exchange.close();
  }

  public static void main(String[] arguments) throws IOException {
    System.setProperty("sun.net.httpserver.nodelay", "true");
    TIMERS.scheduleWithFixedDelay(Connector::poll, 45, 45, TimeUnit.SECONDS);
    int port = Integer.parseInt(System.getenv("PORT"));
    var server = HttpServer.create(new InetSocketAddress("127.0.0.1", port), 64);
    server.createContext("/", Connector::handle);
    server.setExecutor(Executors.newCachedThreadPool());
    server.start();
  }
}
