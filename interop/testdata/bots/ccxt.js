// A market maker on unmodified ccxt, at OKX's own addresses and with keys of its own.
//
//   node ccxt.js ROUNDS [demo]
//
// Each round places, moves and cancels a quote over REST, and places and cancels one over the socket.
// At the end it prints when it sent each of these, as ccxt's transports saw them.
const ccxt = require('ccxt');

const [rounds, demo] = [Number(process.argv[2]), process.argv[3] === 'demo'];
const symbol = 'BTC/USDT:USDT';
const patience = demo ? 1500 : 20000; // for a reply to an order: the demo exchange of the tests loses some
const okx = new ccxt.pro.okx({ apiKey: 'real-key-0001', secret: 'real-secret', password: 'real-passphrase' });
okx.setSandboxMode(demo);

const tally = { order: [], amend: [], cancel: [], errors: 0, books: 0, orderUpdates: 0 };

function count(name) {
  const op = ['cancel', 'amend'].find((word) => name.includes(word)) ?? 'order';
  tally[op].push(Date.now());
}

// attempt goes on after a refusal or a fault, as a bot does.
async function attempt(call) {
  try {
    return await Promise.race([call(), okx.sleep(patience).then(() => Promise.reject(new Error('no reply')))]);
  } catch (error) {
    console.error(error.message.slice(0, 200));
    tally.errors++;
  }
}

async function follow(counter, watch) {
  for (;;) {
    try {
      await watch();
      tally[counter]++;
    } catch (error) {
      console.error(error.message.slice(0, 200));
      tally.errors++;
      await okx.sleep(500);
    }
  }
}

async function quote() {
  const book = okx.orderbooks[symbol];
  const price = (book?.bids[0]?.[0] ?? 50000) * 0.98;
  const overREST = await attempt(() => okx.createOrder(symbol, 'limit', 'buy', 1, price));
  if (overREST) {
    await attempt(() => okx.editOrder(overREST.id, symbol, 'limit', 'buy', 1, price * 0.999));
    await attempt(() => okx.cancelOrder(overREST.id, symbol));
  }
  const overSocket = await attempt(() => okx.createOrderWs(symbol, 'limit', 'buy', 1, price));
  if (overSocket) {
    await attempt(() => okx.cancelOrderWs(overSocket.id, symbol));
  }
}

function countWhatIsSent() {
  const fetch = okx.fetch.bind(okx);
  okx.fetch = (url, method, ...rest) => {
    if (method === 'POST') count(url);
    return fetch(url, method, ...rest);
  };
  const client = okx.client.bind(okx);
  okx.client = (url) => {
    const socket = client(url);
    socket.send = (message) => {
      if (message.op?.includes('order')) count(message.op);
      return Object.getPrototypeOf(socket).send.call(socket, message);
    };
    return socket;
  };
}

async function main() {
  countWhatIsSent();
  await okx.loadMarkets();
  await okx.fetchBalance();
  await okx.fetchPositions();
  await okx.watchOrderBook(symbol);
  await okx.watchBalance();
  follow('books', () => okx.watchOrderBook(symbol));
  follow('orderUpdates', () => okx.watchOrders(symbol));
  for (let round = 0; round < rounds; round++) {
    await Promise.all([quote(), okx.sleep(100)]);
  }
  await okx.fetchOpenOrders(symbol);
  console.log('tally', JSON.stringify(tally));
  process.exit(0);
}

// ccxt leaves a failed write to a dropped socket unhandled, which would end the process.
process.on('unhandledRejection', () => tally.errors++);

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
