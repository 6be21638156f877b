"""A connector for cards on PostgreSQL, for the tests of the clock. BUG names its fault."""

import json
import os
import threading
import time
import urllib.error
import urllib.request
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import psycopg2

BUG, ACQUIRER = os.environ["BUG"], os.environ["MODEOFF_ACQUIRER_URL"]
STATUSES = {"authorized": "approved", "captured": "approved", "declined": "denied"}
OPERATIONS = {
    "settlements": ("capture", "settleId"),
    "refunds": ("refunds", "refundId"),
    "cancellations": ("void", "cancellationId"),
}
token = {"value": "", "expiry": 0.0}


def query(statement, *values):
    with closing(psycopg2.connect(os.environ["DATABASE"])) as database, database:
        cursor = database.cursor()
        cursor.execute(statement, values)
        return cursor.fetchall() if cursor.description else []


def send(path, body, headers):
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(ACQUIRER + path, data, headers)
    try:
        return json.load(urllib.request.urlopen(request, timeout=5))
    except urllib.error.HTTPError as error:
        if error.code != 402:
            raise
        return json.load(error)


def call(path, body=None, key=None):
    has_expired = time.monotonic() > token["expiry"] and BUG != "keeps-token"
    if has_expired or not token["value"]:
        given = send("/oauth/token", {}, {})
        expiry = time.monotonic() + given["expires_in"] * 0.9
        token.update(value=given["access_token"], expiry=expiry)
    headers = {"Authorization": f"Bearer {token['value']}"}
    return send(path, body, headers | ({"Idempotency-Key": key} if key else {}))


def leave_to_poller(path, body):
    query("INSERT INTO unfinished VALUES (%s, %s)", path, json.dumps(body))


def create(request):
    payment = request["paymentId"]
    if BUG == "forgets":
        # By the database's clock, and not the connector's.
        query("DELETE FROM payments WHERE made < now() - interval '1 day'")
    insert = "INSERT INTO payments (id) VALUES (%s) ON CONFLICT DO NOTHING RETURNING id"
    is_new = query(insert, payment)
    select = "SELECT status, charge FROM payments WHERE id = %s"
    [(status, known)] = query(select, payment)
    if status == "undefined" or BUG == "posts-again":
        body = {
            "reference": payment,
            "amount": round(request["value"] * 100),
            "currency": request["currency"],
            "installments": request["installments"],
            "method": "card",
            "card": request["card"]["number"],
        }
        looks_up = not is_new and BUG != "posts-again"
        found = call(f"/v1/charges?reference={payment}")["data"] if looks_up else []
        charge = found[0] if found else call("/v1/charges", body, payment)
        if BUG == "poller-charges" and not known:
            leave_to_poller("/v1/charges", body)
        known = known or charge["id"]
        if status == "undefined":
            status = STATUSES.get(charge["status"], status)
        update = "UPDATE payments SET status = %s, charge = %s WHERE id = %s"
        query(update, status, known, payment)
    ids = {"tid": known, "authorizationId": known}
    return {"status": status, "delayToCancel": 604_800, **ids}


def operate(route, request):
    (action, field), key = OPERATIONS[route], request["requestId"]
    select = "SELECT charge FROM payments WHERE id = %s"
    [(charge,)] = query(select, request["paymentId"])
    path = f"/v1/charges/{charge}/{action}"
    body = {"amount": round(request["value"] * 100)}
    call(path, body, key)
    if route == "refunds" and BUG == "poller-refunds":
        leave_to_poller(path, body)
    return {field: key, "requestId": key, "value": request["value"]}


def poll():
    while True:
        time.sleep(45)
        for path, body in query("DELETE FROM unfinished RETURNING path, body"):
            with suppress(OSError):
                call(path, json.loads(body))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(200, {"paymentMethods": [{"name": "Visa"}]})

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        route = self.path.split("/")[-1]
        try:
            reply = create(request) if route == "payments" else operate(route, request)
            self.answer(200, {"paymentId": request["paymentId"], **reply})
        except (OSError, ValueError):
            self.answer(500, {})

    def answer(self, status, body):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


class Server(ThreadingHTTPServer):
    request_queue_size = 64


SCHEMA = """
CREATE TABLE payments (id text PRIMARY KEY, status text DEFAULT 'undefined',
    charge text, made timestamptz DEFAULT now());
CREATE TABLE unfinished (path text, body text);
"""
while True:
    # PostgreSQL listens a moment before it serves.
    with suppress(psycopg2.OperationalError):
        query(SCHEMA)
        break
    time.sleep(0.05)
threading.Thread(target=poll, daemon=True).start()
Server(("127.0.0.1", int(os.environ["PORT"])), Handler).serve_forever()
