// Drives unmodified ccxt against the simulator: node ccxt.js trade|flood rest|ws
const assert = require('node:assert/strict');
const ccxt = require('ccxt');

const [scenario, via] = process.argv.slice(2);
const swap = 'BTC/USDT:USDT';

// Never call setSandboxMode here: it puts OKX's own hosts back.
const okx = new ccxt.pro.okx({ apiKey: 'sim-key', secret: 'sim-secret', password: 'sim-passphrase' });
okx.urls.api.rest = process.env.RATEBENCH_REST_URL;
okx.urls.api.ws = process.env.RATEBENCH_WS_URL.replace(/\/private$/, '');

const call = (method, ...args) => okx[via === 'ws' ? method + 'Ws' : method](...args);
const open = async () => (await okx.fetchOpenOrders(swap)).map((o) => [o.id, o.price, o.amount]).sort();

async function trade() {
  const single = await call('createOrder', swap, 'limit', 'buy', 1, 50000);
  // ccxt has no call that places several orders over WebSocket.
  const batch = await okx.createOrders([50001, 50002].map((price) => ({ symbol: swap, type: 'limit', side: 'buy', amount: 1, price })));
  await call('editOrder', single.id, swap, 'limit', 'buy', 2, 49000);
  await call('editOrder', batch[0].id, swap, 'limit', 'buy', 3, 48000);
  assert.deepEqual(await open(), [[single.id, 49000, 2], [batch[0].id, 48000, 3], [batch[1].id, 50002, 1]]);

  await call('cancelOrder', single.id, swap);
  await call('cancelOrders', batch.map((o) => o.id), swap);
  assert.deepEqual(await open(), []);
  assert.equal((await okx.fetchOrder(single.id, swap)).status, 'canceled');
  await assert.rejects(call('cancelOrder', single.id, swap), ccxt.OrderNotFound);

  const { ask } = await okx.fetchTicker('BTC/USDT');
  const bought = await call('createOrder', 'BTC/USDT', 'limit', 'buy', 0.5, ask + 100);
  const filled = await okx.fetchOrder(bought.id, 'BTC/USDT');
  assert.deepEqual([filled.status, filled.filled, filled.average], ['closed', 0.5, ask]);
  assert.ok((await okx.fetchBalance()).USDT.free > 0);

  const option = Object.values(okx.markets).find((market) => market.option);
  assert.ok((await call('createOrder', option.symbol, 'limit', 'buy', 1, 0.001)).id);
  await (via === 'ws' ? watch() : algo());
}

async function algo() {
  const stop = await okx.createOrder(swap, 'limit', 'buy', 1, 110000, { triggerPrice: 109000 });
  assert.deepEqual((await okx.fetchOpenOrders(swap, undefined, undefined, { trigger: true })).map((o) => o.id), [stop.id]);
  await okx.cancelOrder(stop.id, swap, { trigger: true });
  await okx.cancelAllOrdersAfter(10000);
}

// ccxt does not say when a subscription is in place, so this places orders until one is seen.
async function watch() {
  let seen;
  const watching = okx.watchOrders(swap).then((orders) => (seen = orders[0]));
  while (!seen) {
    await okx.createOrder(swap, 'limit', 'buy', 1, 40000);
    await Promise.race([watching, okx.sleep(200)]);
  }
  assert.deepEqual([seen.status, seen.price], ['open', 40000]);
}

async function flood() {
  okx.enableRateLimit = false;
  let placed = 0, throttled = 0;
  for (let i = 0; i < 70; i++) {
    // ccxt's ids on the socket are the millisecond and four random digits, and it never sends a request whose id it has used.
    await okx.sleep(2);
    try {
      assert.ok((await call('createOrder', swap, 'limit', 'buy', 1, 50000)).id);
      placed++;
    } catch (error) {
      assert.ok(error instanceof ccxt.RateLimitExceeded, error);
      throttled++;
    }
  }
  console.log(`placed ${placed}, throttled ${throttled}`);
}

(async () => {
  await okx.loadHttpProxyAgent(); // ccxt needs it for ws:// without TLS
  await okx.loadMarkets();
  await { trade, flood }[scenario]();
  await okx.close();
  console.log('done');
})().catch((error) => {
  console.error(error);
  process.exit(1);
});
