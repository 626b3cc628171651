// Places 150 orders through unmodified ccxt, with its own throttle on.
//
//   ratebench verify -- node orders.js       all at once
//   ratebench verify -- node orders.js 25    at most 25 a second
const ccxt = require('ccxt');

const perSecond = Number(process.argv[2] ?? Infinity);
const { RATEBENCH_REST_URL, OKX_API_KEY, OKX_API_SECRET, OKX_API_PASSPHRASE } = process.env;
if (!RATEBENCH_REST_URL) throw new Error('run this under ratebench verify');

const okx = new ccxt.okx({ apiKey: OKX_API_KEY, secret: OKX_API_SECRET, password: OKX_API_PASSPHRASE });
okx.urls.api.rest = RATEBENCH_REST_URL; // after any setSandboxMode, which puts OKX's own host back

async function place() {
  try {
    await okx.createOrder('BTC/USDT:USDT', 'limit', 'buy', 1, 50000);
    return true;
  } catch (error) {
    if (error instanceof ccxt.RateLimitExceeded) return false;
    throw error;
  }
}

async function main() {
  await okx.loadMarkets();
  const orders = [];
  for (let i = 0; i < 150; i++) {
    orders.push(place());
    if (perSecond < Infinity) await okx.sleep(1000 / perSecond);
  }
  const placed = (await Promise.all(orders)).filter(Boolean).length;
  console.log(`${placed} of ${orders.length} orders placed`);
}

main();
