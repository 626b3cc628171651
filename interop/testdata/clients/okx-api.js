// Drives unmodified okx-api against the simulator: node okx-api.js trade|flood rest|ws
const assert = require('node:assert/strict');
const { RestClient, WebsocketAPIClient } = require('okx-api');

const [scenario, via] = process.argv.slice(2);
const instId = 'BTC-USDT-SWAP';
const account = { apiKey: 'sim-key', apiSecret: 'sim-secret', apiPass: 'sim-passphrase' };
const rest = new RestClient({ ...account, baseUrl: process.env.RATEBENCH_REST_URL });
const quiet = { trace() {}, info() {}, error() {} };
const socket = via === 'ws' && new WebsocketAPIClient({ accounts: [account], wsUrl: process.env.RATEBENCH_WS_URL, attachEventListeners: false }, quiet);

// Each call has one name on REST and another on WebSocket. Both give the reply's items.
const names = {
  place: ['submitOrder', 'submitNewOrder'],
  placeMany: ['submitMultipleOrders', 'submitMultipleOrders'],
  amend: ['amendOrder', 'amendOrder'],
  amendMany: ['amendMultipleOrders', 'amendMultipleOrders'],
  cancel: ['cancelOrder', 'cancelOrder'],
  cancelMany: ['cancelMultipleOrders', 'cancelMultipleOrders'],
};
const call = async (name, params) => (socket ? (await socket[names[name][1]](params)).data : rest[names[name][0]](params));
const open = async () => (await rest.getOrderList({ instId })).map((o) => [o.ordId, o.px, o.sz]).sort();

let instrument;
const order = (px) => ({ ...instrument, tdMode: 'cross', side: 'buy', ordType: 'limit', sz: '1', px });
const ref = ({ ordId }) => ({ ...instrument, ordId });

async function trade() {
  const [single] = await call('place', order('50000'));
  const batch = await call('placeMany', [order('50001'), order('50002')]);
  await call('amend', { ...ref(single), newPx: '49000' });
  await call('amendMany', batch.map((o) => ({ ...ref(o), newSz: '2' })));
  assert.deepEqual(await open(), [[single.ordId, '49000', '1'], [batch[0].ordId, '50001', '2'], [batch[1].ordId, '50002', '2']]);

  await call('cancel', ref(single));
  await call('cancelMany', batch.map(ref));
  assert.deepEqual(await open(), []);
  assert.equal((await rest.getOrderDetails({ instId, ordId: single.ordId }))[0].state, 'canceled');
  await (socket ? watch() : algo());
}

async function algo() {
  const [{ algoId }] = await rest.placeAlgoOrder({ ...order(), ordType: 'trigger', triggerPx: '110000', orderPx: '-1' });
  assert.deepEqual((await rest.getAlgoOrderList({ ordType: 'trigger' })).map((o) => o.algoId), [algoId]);
  await rest.cancelAlgoOrder([{ instId, algoId }]);
  assert.ok((await rest.cancelAllAfter({ timeOut: '10' }))[0].triggerTime > 0);
}

async function watch() {
  const client = socket.getWSClient();
  const next = (name, wanted) => new Promise((resolve) => client.on(name, (event) => wanted(event) && resolve(event)));
  const subscribed = next('response', (event) => event.event === 'subscribe');
  const pushed = next('update', (event) => event.arg?.channel === 'orders');
  client.subscribe({ channel: 'orders', instType: 'ANY' });
  await subscribed;
  const [{ ordId }] = await call('place', order('40000'));
  const [update] = (await pushed).data;
  assert.deepEqual([update.ordId, update.state], [ordId, 'live']);
}

async function flood() {
  let placed = 0, throttled = 0;
  for (let i = 0; i < 70; i++) {
    try {
      assert.ok((await call('place', order('50000')))[0].ordId);
      placed++;
    } catch (error) {
      // The client has no class for it: it throws the reply.
      assert.equal(error.data?.[0]?.sCode ?? error.code, '50011', JSON.stringify(error));
      throttled++;
    }
  }
  console.log(`placed ${placed}, throttled ${throttled}`);
}

(async () => {
  const [{ instIdCode }] = await rest.getInstruments({ instType: 'SWAP', instId });
  instrument = socket ? { instIdCode } : { instId };
  await { trade, flood }[scenario]();
  console.log('done');
  process.exit(0);
})().catch((error) => {
  console.error(error);
  process.exit(1);
});
