// Has unmodified ccxt read the simulator's market and account, by REST and by WebSocket, around a round trip.
const assert = require('node:assert/strict');
const ccxt = require('ccxt');

const swap = 'BTC/USDT:USDT';

// Never call setSandboxMode here: it puts OKX's own hosts back.
const okx = new ccxt.pro.okx({ apiKey: 'sim-key', secret: 'sim-secret', password: 'sim-passphrase' });
okx.urls.api.rest = process.env.RATEBENCH_REST_URL;
okx.urls.api.ws = process.env.RATEBENCH_WS_URL.replace(/\/private$/, '');

const nearOpening = (price) => assert.ok(Math.abs(price / 100000 - 1) < 0.01, `${price}`);

async function readMarket() {
  assert.equal((await okx.fetchStatus()).status, 'ok');
  nearOpening((await okx.fetchOrderBook(swap)).bids[0][0]);
  nearOpening((await okx.fetchTickers())['BTC/USDT'].last);
  nearOpening((await okx.fetchTrades(swap))[0].price);
  nearOpening((await okx.fetchMarkPrice(swap)).markPrice);
  const candles = await okx.fetchOHLCV(swap, '5m', Date.now() - 86400e3, 200);
  assert.equal(candles.length, 200);
  assert.equal((await okx.fetchMarkOHLCV(swap, '1h')).length, 100);
  assert.ok(Math.abs((await okx.fetchFundingRate(swap)).fundingRate) < 0.001);
  assert.ok((await okx.fetchFundingRateHistory(swap)).length > 10);
  assert.equal((await okx.fetchMarketLeverageTiers(swap))[0].maxLeverage, 100);
  assert.equal((await okx.fetchTradingFee(swap)).taker, 0.0005);
  assert.ok(okx.markets['OKB/USDT'].active);
}

async function watchMarket() {
  for (let i = 0; i < 4; i++) {
    const book = await okx.watchOrderBook(swap); // ccxt checks the sequence numbers
    assert.ok(book.bids[0][0] < book.asks[0][0]);
  }
  nearOpening((await okx.watchTicker(swap)).last);
  nearOpening((await okx.watchTrades(swap))[0].price);
  nearOpening((await okx.watchOHLCV(swap))[0][4]);
  nearOpening((await okx.watchMarkPrice(swap)).markPrice);
  assert.ok((await okx.watchFundingRate(swap)).fundingTimestamp > Date.now() - 1000);
}

async function roundTrip() {
  await okx.setPositionMode(false);
  await okx.setLeverage(5, swap);
  assert.equal((await okx.fetchLeverage(swap)).longLeverage, 5);
  const before = (await okx.watchBalance()).USDT.total;

  const pushed = (async () => {
    let positions = [];
    while (positions.length === 0) positions = await okx.watchPositions();
    return positions[0];
  })();
  await okx.createOrderWs(swap, 'market', 'buy', 3);
  assert.deepEqual([(await pushed).contracts, (await pushed).side], [3, 'long']);
  assert.equal((await okx.fetchPositions([swap]))[0].leverage, 5);

  await okx.closePosition(swap);
  assert.deepEqual(await okx.fetchPositions([swap]), []);
  assert.deepEqual((await okx.fetchMyTrades(swap)).map((trade) => trade.side), ['buy', 'sell']);
  assert.equal((await okx.fetchClosedOrders(swap)).length, 2);
  const ledger = await okx.fetchLedger('USDT', undefined, undefined, { type: 'swap' });
  const booked = ledger.reduce((sum, entry) => sum + Number(entry.info.balChg), 0);
  assert.ok(Math.abs((await okx.fetchBalance()).USDT.total - before - booked) < 1e-4);
}

(async () => {
  await okx.loadHttpProxyAgent(); // ccxt needs it for ws:// without TLS
  await okx.loadMarkets();
  await readMarket();
  await watchMarket();
  await roundTrip();
  await okx.close();
  console.log('done');
})().catch((error) => {
  console.error(error);
  process.exit(1);
});
