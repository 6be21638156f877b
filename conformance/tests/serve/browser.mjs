// Does each job of `modeoff serve` in a real browser.
// MODEOFF and MODEOFF_CHROMIUM name the programs. If MODEOFF_SHOTS names a folder, it gets screenshots.

import assert from "node:assert/strict";
import { execFile, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */
/** @typedef {import("node:test").TestContext} Test */

const { MODEOFF = "modeoff", MODEOFF_CHROMIUM, MODEOFF_SHOTS } = process.env;
const example = (/** @type {string} */ name) =>
  fileURLToPath(new URL(`../../adapters/stripe/${name}`, import.meta.url));
const [STRIPE_EXAMPLE, STRIPE] = [example("with-connector"), example("preset.toml")];
const CONNECTORS = { "the demo": ["--demo"], "the Stripe example": ["--config", STRIPE] };
const browser = await chromium.launch({
  executablePath: MODEOFF_CHROMIUM,
  // A link to the demo's made-up shop must lead nowhere.
  args: ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  // Chromium's sandbox refuses to run as root.
  chromiumSandbox: process.getuid?.() !== 0,
});
after(() => browser.close());

/**
 * Starts the gateway and opens its page. The test fails if the page has an error, or leaves the machine.
 * @param {Test} t
 * @param {string[]} flags
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
async function open(t, flags, options) {
  const words = [MODEOFF, "serve", ...flags, "--bind", "127.0.0.1:0", "--json"];
  const [program, ...rest] = flags.includes(STRIPE) ? [STRIPE_EXAMPLE, ...words] : words;
  const child = spawn(program, rest, { detached: true });
  const ended = once(child, "exit");
  t.after(async () => {
    if (child.exitCode === null) process.kill(-Number(child.pid), "SIGINT");
    await ended;
  });
  const { url } = JSON.parse(String((await once(child.stdout, "data"))[0]));
  const permissions = ["clipboard-read", "clipboard-write"];
  const viewport = { width: 1240, height: 900 };
  const context = await browser.newContext({ permissions, viewport, ...options });
  /** @type {string[]} */
  const wrongs = [];
  const page = await context.newPage();
  page.on("pageerror", (error) => wrongs.push(String(error)));
  page.on("request", (request) => request.url().startsWith(url) || wrongs.push(request.url()));
  t.after(async () => {
    await context.close();
    assert.deepEqual(wrongs, []);
  });
  await page.goto(url);
  await sees(page, "#payments", flags.includes("--schedule") ? "Payment" : "No payments yet");
  return { page, url, child };
}

/** @param {Page} page @param {string} place @param {string | RegExp} text */
function sees(page, place, text) {
  return page.locator(place).filter({ hasText: text }).first().waitFor();
}

/** @param {Page} page @param {string} name */
function press(page, name) {
  const orAll = new RegExp(`^${name}( all [\\d.]+)?$`);
  return page.getByRole("button", { name: orAll }).first().click();
}

/** @param {Page} page @param {string} name */
async function shoot(page, name) {
  if (MODEOFF_SHOTS)
    await page.screenshot({ path: `${MODEOFF_SHOTS}/${name}.png`, fullPage: true });
}

/**
 * Serves on loopback until the test ends.
 * @param {Test} t
 * @param {(request: http.IncomingMessage, body: string) => string} answer
 */
async function listen(t, answer) {
  const server = http.createServer(async (request, response) => {
    response.end(answer(request, Buffer.concat(await request.toArray()).toString()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  const stop = () => server.close().closeAllConnections();
  t.after(stop);
  return { url: `http://127.0.0.1:${port}`, stop, start: () => server.listen(port, "127.0.0.1") };
}

test("the demo's three steps end in a paid but cancelled order, by keyboard alone", async (t) => {
  const { page } = await open(t, ["--demo"]);
  await shoot(page, "empty");
  for (const [step, place, result] of [
    ["tour-1", "#tour-2.main", "Pay by card"],
    ["tour-2", "#facts", "Next retry"],
    ["tour-3", "#facts", "paid but cancelled"],
  ]) {
    for (let tabs = 0; !(await page.locator(`#${step}:focus`).count()); tabs++) {
      assert.ok(tabs < 20, `Tab does not reach ${step}`);
      await page.keyboard.press("Tab");
    }
    await page.keyboard.press("Enter");
    await sees(page, place, result);
  }
  await sees(page, "#books", "Paid but cancelled: 1");
  await sees(page, "#timeline", /marks it cancelled\s*RP-14/);
  await shoot(page, "paid-but-cancelled");
  await sees(page, "#facts", /time ran out.*Retries\s*336/);
  await sees(page, "#tour", "the connector never heard so");
  assert.ok((await page.locator("#timeline li").count()) < 30);
  await page.getByText(/Retries \d+ to \d+, all alike/).first().click();
  await sees(page, "#timeline", /Retry 20 is sent\s*RP-\d+.{0,600}?Create Payment.{0,200}?POST \/v1/s);
  await page.locator("#facts .rule").press("Enter");
  await page.locator("#facts .rule-text").getByText("without a verdict").waitFor();
});

test("a card is paid, settled, refunded and cancelled in parts, and a request is repeated", async (t) => {
  const { page } = await open(t, ["--demo"]);
  await page.locator("#method").selectOption("Mastercard");
  await page.locator("#value").fill("100,50");
  await page.locator("#currency").fill("usd");
  await page.locator("#instalments").fill("3");
  await press(page, "Pay");
  await sees(page, "#facts", /approved.*Mastercard.*100.50 USD in 3 instalments/);
  for (const [operation, value, result] of [
    ["Settle", "60", "60.00 settled"],
    ["Settle", "20.5", "80.50 settled"],
    ["Refund", "10", "10.00 refunded"],
    ["Cancel", "5", "5.00 cancelled"],
    ["Cancel", "", "20.00 cancelled"],
  ]) {
    await page.locator("#part").fill(value);
    await press(page, operation);
    await sees(page, "#facts", result);
  }
  await page.locator("#part").fill("999");
  await press(page, "Refund");
  await sees(page, "#message p", "has 70.50 left for a refund");
  await shoot(page, "refused");

  await page.getByText("Create Payment:").click();
  await sees(page, "pre", '"installments": 3');
  await press(page, "Copy as curl");
  await sees(page, "#message p", /Copied.*export MODEOFF_APP_KEY=/s);
  const exports = /export .*/.exec(await page.locator("#message span").innerText());
  const curl = await page.evaluate(() => navigator.clipboard.readText());
  assert.match(curl, /^curl .*\/payments.*\$MODEOFF_APP_TOKEN.*"\$CARD"/s);
  const env = { PATH: process.env.PATH };
  const run = await promisify(execFile)("sh", ["-c", `${exports}\n${curl}`], { env });
  assert.match(run.stdout, /"status":"approved"/);
  await press(page, "Send again");
  await page.getByText("Create Payment:").nth(1).waitFor();
  await page.getByText("POST /v1/charges for").first().click();
  await sees(page, "pre", "idempotency-key");
  assert.doesNotMatch(await page.locator("body").innerText(), /4444333322221111|demo-app-token/);
  await sees(page, "#books", /Settled\s*80.50 USD\s*80.50 USD/);
  await shoot(page, "exchange");
});

test("a Pix code, a boleto and a redirect can be opened, and a callback updates the page", async (t) => {
  const { page } = await open(t, ["--demo"]);
  for (const [method, shown] of [
    ["Pix", "Payment code\\s*https://pay"],
    ["BankInvoice", "Shopper's URL"],
    ["DemoWallet", "Shopper's URL"],
  ]) {
    await page.locator("#method").selectOption(method);
    await press(page, "Pay");
    await sees(page, "#facts", new RegExp(`${method}.*${shown}`));
    await shoot(page, method);
  }
  const [url, opened] = [
    await page.locator("#open").innerText(),
    page
      .context()
      .waitForEvent(
        "request",
        (request) => !request.url().includes("/open/") && request.isNavigationRequest(),
      ),
  ];
  await page.locator("#open").click();
  assert.equal((await opened).url(), url);

  await page.locator("#method").selectOption("Visa");
  await page.locator("#card").selectOption("async-approved");
  await press(page, "Pay");
  await sees(page, "#facts", /Payment 4 approved/);
  await sees(page, "#timeline", "approved, by callback");
});

test("errors start Contingency Mode, a card is held, and the mode ends", async (t) => {
  const { page } = await open(t, ["--demo"], { colorScheme: "dark" });
  await page.getByLabel("Down").check();
  await page.locator("#count").fill("4");
  await press(page, "Pay");
  await sees(page, "#mode", "4 of 5 errors");
  await page.locator("#count").fill("1");
  await press(page, "Pay");
  await sees(page, "#mode", /Contingency Mode starts\s*CM-4/);
  await press(page, "Pay");
  await sees(page, "#facts", /Payment 6 held/);
  await sees(page, "#timeline", /Held.*CM-7/);
  await shoot(page, "mode-dark");
  await page.getByLabel("Up", { exact: true }).check();
  await press(page, "Add minutes");
  await sees(page, "#mode", /Contingency Mode ends\s*CM-9/);
  await press(page, "Next event");
  await sees(page, "#now", /30\smin/);
  await sees(page, "#filter", "approved (6)");

  await page.getByLabel("Slow").check();
  await press(page, "Pay");
  await sees(page, "#timeline", "held this answer back");
  await page.getByLabel("Down").click();
  await sees(page, "#message p", "Not done yet");
  assert.ok(await page.getByLabel("Slow").isChecked());
  await shoot(page, "switch-waits");
});

test("a fault shows as a finding, and the saved file shows it again", async (t) => {
  const demo = ["--demo", "charges-again-after-lost-answer"];
  const { page } = await open(t, demo, { viewport: { width: 360, height: 740 } });
  await page.getByLabel("Loses answers").check();
  await press(page, "Pay");
  await sees(page, "#facts", "Next retry");
  await page.getByLabel("Up", { exact: true }).check();
  await press(page, "Next event");
  await press(page, "Findings: 1");
  await sees(page, "#findings", /failure.*AQ-1/);
  await page.getByText("Create Payment:").first().click();
  await sees(page, "pre", "paymentId");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await shoot(page, "finding-narrow");

  const download = page.waitForEvent("download");
  await page.getByText("Save what you did").click();
  const file = await (await download).path();
  const replay = (/** @type {string[]} */ flags) =>
    spawnSync(MODEOFF, ["serve", ...flags, "--replay", file]);
  assert.deepEqual([replay(demo).status, replay(["--demo"]).status], [1, 0]);
});

test("a connector's text stays text, and the page goes on while it is down", async (t) => {
  const markup = '<img src="/stolen" onerror="alert(1)">';
  const connector = await listen(t, (request, body) => {
    if (request.method === "GET") return JSON.stringify({ paymentMethods: [{ name: markup }] });
    const message = `${markup} ${request.headers["x-vtex-api-apptoken"]}`;
    const identificationNumber = "23793.38128 60007";
    const [paymentUrl, { paymentId }] = ["javascript:alert(1)//", JSON.parse(body)];
    return JSON.stringify({
      paymentId,
      status: "undefined",
      paymentUrl,
      message,
      identificationNumber,
    });
  });
  const { page, child } = await open(t, [connector.url, "--app-token", "a-secret-token"]);
  await press(page, "Pay");
  await sees(page, "#facts", "not HTTP, so it is no link");
  await sees(page, "#facts", markup);
  await sees(page, "#facts", /Boleto number\s*23793.38128/);
  await page.getByText("Create Payment:").click();
  await sees(page, "pre", /onerror.*\[hidden\]/);
  assert.equal(await page.locator("img, #open").count(), 0);
  assert.doesNotMatch(await page.content(), /a-secret-token/);
  await sees(page, "#books", "no money is counted");

  connector.stop();
  await sees(page, "#notices", "The connector is down");
  await press(page, "Next event");
  await sees(page, "#mode", "1 of 5 errors");
  await shoot(page, "connector-down");
  connector.start();
  await sees(page, "#connector", /up.*restarts: 1/);

  child.kill("SIGINT");
  assert.deepEqual(await once(child, "exit"), [0, null]);
  await sees(page, "#notices", "modeoff serve does not answer");
  await sees(page, "#connector", "modeoff serve has ended");
  await shoot(page, "gateway-gone");
});

test("another site can neither read the gateway nor drive it", async (t) => {
  const { page, url } = await open(t, ["--demo"]);
  const site = await listen(t, () => `<!doctype html><iframe src="${url}"></iframe>`);
  const other = await page.context().newPage();
  await other.goto(site.url);
  const attempts = await other.evaluate(async (url) => {
    const [method, body] = ["POST", '{"action":"pay"}'];
    const headers = { "content-type": "application/json" };
    const all = await Promise.allSettled([
      fetch(`${url}/api/state`),
      fetch(`${url}/api/actions`, { method, body, headers }),
      fetch(`${url}/api/actions`, { method, body, mode: "no-cors" }),
    ]);
    return all.map((attempt) => attempt.status);
  }, url);
  assert.deepEqual(attempts, ["rejected", "rejected", "rejected"]);
  assert.equal(await other.frames()[1].locator("#pay").count(), 0);
  assert.deepEqual((await (await fetch(`${url}/api/state`)).json()).payments, {});
});

test("a thousand payments are shown a page at a time", async (t) => {
  const { page } = await open(t, ["--demo"]);
  await page.locator("#count").fill("1000");
  await press(page, "Pay");
  await sees(page, "#filter", "approved (1000)");
  await sees(page, "#books", "64900.00 BRL");
  await press(page, "Older");
  await sees(page, "#payments", "Page 2 of 40");
  assert.equal(await page.locator("#payments a").count(), 25);
  await page.locator("#row-960").click();
  await sees(page, "#payment-title:focus", "Payment 960");
  await shoot(page, "thousand");
  await page.reload();
  await sees(page, "#payments", "Page 2 of 40");
  await page.locator("#find").fill((await page.locator("#facts code").innerText()).slice(4, 20));
  await page.locator("#row-959").waitFor({ state: "detached" });
  assert.deepEqual(await page.locator("#payments a").allInnerTexts(), ["Payment\u00a0960"]);
  await page.goBack();
  await sees(page, "#payments", "Page 2 of 40");
});

for (const [name, flags] of Object.entries(CONNECTORS)) {
  test(`on ${name}, money moves as was meant, and a failure is said`, async (t) => {
    const { page } = await open(t, flags, { viewport: { width: 420, height: 700 } });
    await page.locator("#value").fill("1.500");
    await press(page, "Pay");
    await sees(page, "#message p", "thousands separator");
    await page.locator("#value").fill("100");
    await page.getByRole("button", { name: "Pay", exact: true }).dblclick();
    await sees(page, "#message p", "Payment 1 is approved");
    await page.getByText("Show it").click();
    await sees(page, "#settle", "Settle all 100.00");
    await press(page, "Settle");
    await sees(page, "#refund", "Refund all 100.00");
    await page.locator("#part").fill("10");
    await page.locator("#refund").dblclick({ delay: 120 });
    await sees(page, "#facts", "10.00 refunded");

    await page.getByLabel("Down").check();
    await press(page, "Refund");
    await sees(page, "#message p", "The refund of 10.00 is not confirmed");
    await shoot(page, `failed-refund-on-${name}`);
    await page.getByLabel("Up", { exact: true }).check();
    await page.getByText("refund of 10.00, request").last().click();
    await press(page, "Send again");
    await sees(page, "#facts", "20.00 refunded");
    await page.locator("#part").fill("");
    await sees(page, "#refund", "Refund all 80.00");
    await sees(page, "#filter", "All (1)");

    await press(page, "Pay");
    await sees(page, "#facts", "Payment 2 approved");
    await page.getByLabel("Down").check();
    await press(page, "Cancel");
    await sees(page, "#facts", /paid but cancelled.*The store asked.*Acquirer did\s*1 charge/s);
    assert.doesNotMatch(await page.locator("#tour").innerText(), /never heard/);
    await shoot(page, `hold-stands-on-${name}`);
  });
}

test("the shopper pays or fails, and books that differ lead to their payment", async (t) => {
  const { page } = await open(t, ["--demo", "charges-in-dollars"]);
  await sees(page, "#books", "No payment has been approved");
  await page.locator("#method").selectOption("Pix");
  for (const [deed, result] of [
    ["Pay it", "Payment 1 approved"],
    ["Fail to pay", "Payment 2 denied"],
  ]) {
    await press(page, "Pay");
    await press(page, deed);
    await sees(page, "#facts", result);
  }
  await sees(page, "#books", /0.00 BRL\s*differs in 1/);
  await page.locator("#books a").first().click();
  await sees(page, "#timeline", "shopper → connector");
  await shoot(page, "books-differ");
});

test("a failure of certify opens on the page, one request at a time", async (t) => {
  const demo = ["--demo", "sdk-makes-its-own-key"];
  const only = ["--only", "acquirer/all-answers-lost", "--json"];
  const { stdout } = spawnSync(MODEOFF, ["certify", ...demo, ...only], { maxBuffer: 1 << 26 });
  const command = JSON.parse(String(stdout)).causes[0].open;
  const [, schedule] = /^modeoff serve .* --schedule '(.*)'$/.exec(command) ?? [];
  const { page } = await open(t, [...demo, "--schedule", schedule]);
  await sees(page, "#findings", "AQ-1");
  for (const shown of ["paymentMethod", "idempotency-key"]) {
    await press(page, "Next request");
    await sees(page, "details[open] pre", shown);
  }
  assert.equal(await page.locator("details[open]").count(), 1);
  await shoot(page, "schedule");
});
