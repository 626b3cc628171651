// Places orders through ccxt in its verbose mode, which prints the log: node ccxt.js COUNT rest|ws
const ccxt = require('ccxt');

const [count, via] = process.argv.slice(2);
const okx = new ccxt.pro.okx({ apiKey: 'sim-key', secret: 'sim-secret', password: 'sim-passphrase', verbose: true, enableRateLimit: false });
okx.urls.api.rest = process.env.RATEBENCH_REST_URL;
okx.urls.api.ws = process.env.RATEBENCH_WS_URL.replace(/\/private$/, '');

// ccxt's ids on the socket are the millisecond and four random digits, and it never sends a request whose id it has used.
let lastID = 0;
okx.requestId = () => String(++lastID);

function place() {
  return okx[via === 'ws' ? 'createOrderWs' : 'createOrder']('BTC/USDT:USDT', 'limit', 'buy', 1, 50000).catch((error) => {
    if (!(error instanceof ccxt.RateLimitExceeded)) throw error;
  });
}

(async () => {
  await okx.loadHttpProxyAgent(); // ccxt needs it for ws:// without TLS
  await okx.loadMarkets();
  await okx.fetchTicker('BTC/USDT');
  await place(); // which opens the socket
  await Promise.all(Array.from({ length: count - 1 }, place));
  await okx.close();
})().catch((error) => {
  console.error(error);
  process.exit(1);
});
