// Drives ccxt's unmodified htx class against the simulator: node htx.js trade|flood
const assert = require('node:assert/strict');
const ccxt = require('ccxt');

const swap = 'BTC/USDT:USDT';
const url = new URL(process.env.RATEBENCH_REST_URL);

const htx = new ccxt.htx({ apiKey: 'sim-key', secret: 'sim-secret' });
// Every host is replaced, the spot ones too, so that no call can reach HTX.
htx.hostname = url.host;
for (const name of Object.keys(htx.urls.hostnames)) htx.urls.hostnames[name] = url.host;
for (const name of Object.keys(htx.urls.api)) htx.urls.api[name] = url.origin;
htx.has.fetchCurrencies = false;
htx.options.defaultType = 'swap';
htx.options.fetchMarkets.types = { linear: true };

const open = async () => (await htx.fetchOpenOrders(swap)).map((o) => [o.id, o.price, o.amount, o.status]);

async function trade() {
  const single = await htx.createOrder(swap, 'limit', 'buy', 2, 50000, { clientOrderId: 42, stopLoss: { triggerPrice: 40000 } });
  const batch = await htx.createOrders([50001, 50002, 50003].map((price) => ({ symbol: swap, type: 'limit', side: 'buy', amount: 1, price })));
  assert.deepEqual(await open(), [[single.id, 50000, 2, 'open'], ...batch.map((o, i) => [o.id, 50001 + i, 1, 'open'])]);

  await htx.cancelOrder(single.id, swap);
  await htx.cancelOrders([batch[0].id, batch[1].id], swap);
  assert.deepEqual(await open(), [[batch[2].id, 50003, 1, 'open']]);
  assert.deepEqual((await htx.cancelAllOrders(swap)).map((o) => o.id), [batch[2].id]);
  assert.deepEqual(await open(), []);
  assert.equal((await htx.fetchOrder(single.id, swap)).status, 'canceled');
  await assert.rejects(htx.cancelOrder('1', swap), ccxt.OrderNotFound);

  const { ask } = await htx.fetchTicker(swap);
  const filled = await htx.fetchOrder((await htx.createOrder(swap, 'market', 'buy', 3)).id, swap);
  assert.deepEqual([filled.status, filled.filled, filled.average], ['closed', 3, ask]);
  assert.ok((await htx.fetchBalance()).USDT.free > 0);

  htx.secret = 'another';
  await assert.rejects(open(), ccxt.AuthenticationError);
}

// flood prints how many orders were placed, and how ccxt reported the rest.
async function flood() {
  htx.enableRateLimit = false;
  const counts = {};
  for (let i = 0; i < 80; i++) {
    const fate = await htx.createOrder(swap, 'limit', 'buy', 1, 50000).then((o) => (o.id ? 'placed' : 'no id'), (error) => error.name);
    counts[fate] = (counts[fate] ?? 0) + 1;
  }
  console.log(JSON.stringify(counts));
}

(async () => {
  await htx.loadMarkets();
  await { trade, flood }[process.argv[2]]();
  console.log('done');
})().catch((error) => {
  console.error(error);
  process.exit(1);
});
