"""Places orders with debug logging on standard output: client.py COUNT requests|httpx

With requests, the only lines are urllib3's own. With httpx, loguru also logs each request and its reply.
"""
import base64
import datetime
import hmac
import json
import logging
import os
import sys
from concurrent.futures import ThreadPoolExecutor

count, library = int(sys.argv[1]), sys.argv[2]
logging.basicConfig(stream=sys.stdout, level=logging.DEBUG, format="%(asctime)s - %(name)s - %(levelname)s - %(message)s")
path = "/api/v5/trade/order"
url = os.environ["RATEBENCH_REST_URL"] + path


def signed(body):
    now = datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    signature = base64.b64encode(hmac.digest(b"sim-secret", (now + "POST" + path + body).encode(), "sha256")).decode()
    return {
        "OK-ACCESS-KEY": "sim-key",
        "OK-ACCESS-PASSPHRASE": "sim-passphrase",
        "OK-ACCESS-SIGN": signature,
        "OK-ACCESS-TIMESTAMP": now,
        "Content-Type": "application/json",
    }


orders = [
    {"instId": "BTC-USDT-SWAP", "tdMode": "cross", "clOrdId": f"q{i}", "side": "buy", "ordType": "limit", "px": "50000", "sz": "1"}
    for i in range(count)
]
if library == "requests":
    import requests

    with requests.Session() as session:
        for order in orders:
            session.post(url, data=json.dumps(order), headers=signed(json.dumps(order)), timeout=10)
else:
    import httpx
    from loguru import logger

    logger.remove()
    logger.add(sys.stdout, colorize=True)

    def place(order):
        headers = signed(json.dumps(order))
        logger.debug("POST {} headers={} params={}", url, headers, order)
        reply = client.post(url, content=json.dumps(order), headers=headers)
        logger.debug("response {} {}", reply.status_code, reply.json())

    with httpx.Client() as client, ThreadPoolExecutor(8) as pool:
        list(pool.map(place, orders))
