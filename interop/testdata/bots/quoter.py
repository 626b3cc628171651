"""A market maker on aiohttp, at OKX's own addresses and with keys of its own. Like ccxt for Python, it
ignores proxies and trusts only certifi's bundle.

    python3 quoter.py ROUNDS QUOTES

Each round places so many quotes at once, and cancels those that rest. At the end it prints when it sent each.
"""
import asyncio
import base64
import datetime
import hmac
import json
import ssl
import sys
import time

import aiohttp
import certifi

KEY, SECRET, PASSPHRASE = "real-key-0002", b"real-secret", "real-passphrase"
INSTRUMENT = "BTC-USDT-SWAP"
tally = {"order": [], "cancel": [], "errors": 0, "books": 0}


async def call(session, method, path, params=None):
    body = json.dumps(params) if params else ""
    now = datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    signature = base64.b64encode(hmac.digest(SECRET, (now + method + path + body).encode(), "sha256")).decode()
    headers = {
        "OK-ACCESS-KEY": KEY,
        "OK-ACCESS-SIGN": signature,
        "OK-ACCESS-TIMESTAMP": now,
        "OK-ACCESS-PASSPHRASE": PASSPHRASE,
        "Content-Type": "application/json",
    }
    async with session.request(method, "https://www.okx.com" + path, data=body, headers=headers) as response:
        reply = await response.json()
    if reply["code"] != "0":
        tally["errors"] += 1
        return None
    return reply["data"]


async def follow_book(session, bids):
    async with session.ws_connect("wss://ws.okx.com:8443/ws/v5/public") as socket:
        await socket.send_json({"op": "subscribe", "args": [{"channel": "books5", "instId": INSTRUMENT}]})
        async for message in socket:
            for book in message.json().get("data", []):
                tally["books"] += 1
                bids.put_nowait(float(book["bids"][0][0]))


async def quote(session, price):
    tally["order"].append(time.time() * 1000)
    order = {"instId": INSTRUMENT, "tdMode": "cross", "side": "buy", "ordType": "limit", "sz": "1", "px": str(price)}
    placed = await call(session, "POST", "/api/v5/trade/order", order)
    if placed:
        tally["cancel"].append(time.time() * 1000)
        await call(session, "POST", "/api/v5/trade/cancel-order", {"instId": INSTRUMENT, "ordId": placed[0]["ordId"]})


async def main(rounds, quotes):
    trust = ssl.create_default_context(cafile=certifi.where())
    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(ssl=trust)) as session:
        await call(session, "GET", "/api/v5/account/balance")
        await call(session, "GET", "/api/v5/account/positions")
        bids = asyncio.Queue()
        following = asyncio.create_task(follow_book(session, bids))
        bid = await asyncio.wait_for(bids.get(), 30)
        for _ in range(rounds):
            while not bids.empty():
                bid = bids.get_nowait()
            await asyncio.gather(*(quote(session, int(bid * 0.98) - level) for level in range(quotes)))
            await asyncio.sleep(0.5)
        following.cancel()
    print("tally", json.dumps(tally))


asyncio.run(main(int(sys.argv[1]), int(sys.argv[2])))
