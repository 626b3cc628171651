# Binance spot: /api/v3, the WebSocket API, and /sapi's margin, wallet, convert, algo and sub-account calls. For verifying only.
# Nothing here has been measured against the exchange. GET /api/v3/exchangeInfo states the limits that are in force.
# The weights were held against ccxt 4.5.92. Where it differs (it is lighter on trades, historicalTrades, aggTrades, ticker and test
# orders with commission rates, and heavier on trades by order), the reference's figure stands.
version: 1
name: binance
venue: binance

hosts:
  live: [api.binance.com, api-gcp.binance.com, api1.binance.com, api2.binance.com, api3.binance.com, api4.binance.com,
    data-api.binance.vision, "ws-api.binance.com:9443", "stream.binance.com:9443", "stream-sbe.binance.com:9443",
    data-stream.binance.vision, margin-stream.binance.com]
  demo: [demo-api.binance.com, "demo-ws-api.binance.com:9443", "demo-stream.binance.com:9443", "demo-stream-sbe.binance.com:9443",
    testnet.binance.vision, ws-api.testnet.binance.vision, "stream.testnet.binance.vision:9443"]

reply: {code: [code, error.code], message: [msg, error.msg], ok: ["0", "200"], throttled: ["-1003", "-1015"], statuses: 418}

rule_defaults: {code: "-1003", source: Binance spot API reference, date: 2026-07-21}

rules:
  request-weight:
    <<: &clock {model: fixed, aligned: true}
    limit: 6000/1m
    per: ip
    cost: weight
    reported:
      used: [X-MBX-USED-WEIGHT-1M, '$.rateLimits.#(rateLimitType=="REQUEST_WEIGHT").count']
      limit: '$.rateLimits.#(rateLimitType=="REQUEST_WEIGHT").limit'
    note: Binance waives the weight of an order or cancel that succeeds. That is not modelled.
  orders-10s:
    <<: &orders
      <<: *clock
      match: {ops: [order, amend], except_endpoints: [keep-priority]}
      cost: weight
      code: "-1015"
    limit: 50/10s
    reported:
      used: [X-MBX-ORDER-COUNT-10S, '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="SECOND").count']
      limit: '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="SECOND").limit'
    note: Both order limits are those of the reference's examples. The credit for filled orders is not modelled.
  orders-1d:
    <<: *orders
    limit: 160000/1d
    reported:
      used: [X-MBX-ORDER-COUNT-1D, '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="DAY").count']
      limit: '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="DAY").limit'
  raw-requests:
    <<: *clock
    limit: 300000/5m
    match: {except_endpoints: [connect, session]}
    per: ip
    cost: requests
    note: Stated for /api, and presumed for /sapi and the WebSocket API.
  connect:
    limit: 300/5m
    match: {endpoints: [connect]}
    per: ip
    cost: requests
    note: Sockets for streams and for the API are presumed to share it, and each is charged the API's weight.
  max-leverage-ip:
    {limit: 1/1m, match: {endpoints: [max-leverage]}, per: ip, cost: requests, source: Binance's own connector, date: 2026-07-24}
  session:
    limit: 5/1s
    match: {endpoints: [session]}
    per: connection
    cost: requests
    note: Pings and pongs count too, which is not modelled.

calls:
  # Trading
  order: {route: POST /api/v3/order, ws: order.place, op: order, instrument: symbol}
  sor-order: {route: POST /api/v3/sor/order, ws: sor.order.place, op: order, instrument: symbol}
  order-oco:
    <<: &two {op: order, instrument: symbol, weights: {orders-10s: 2, orders-1d: 2}}
    route: POST /api/v3/order/oco
    ws: orderList.place   # its page says 1 order, and the REST call's 2
  orderlist-oco: {<<: *two, route: POST /api/v3/orderList/oco, ws: orderList.place.oco}
  oto: {<<: *two, route: POST /api/v3/orderList/oto, ws: orderList.place.oto}
  opo: {<<: *two, route: POST /api/v3/orderList/opo, ws: orderList.place.opo}
  otoco:
    <<: &three {op: order, instrument: symbol, weights: {orders-10s: 3, orders-1d: 3}}
    route: POST /api/v3/orderList/otoco
    ws: orderList.place.otoco
  opoco: {<<: *three, route: POST /api/v3/orderList/opoco, ws: orderList.place.opoco}
  cancel-replace: {route: POST /api/v3/order/cancelReplace, ws: order.cancelReplace, op: amend, instrument: symbol}
  keep-priority: {route: PUT /api/v3/order/amend/keepPriority, ws: order.amend.keepPriority, op: amend, instrument: symbol, weight: 4}
  cancel-order: {route: DELETE /api/v3/order, ws: order.cancel, op: cancel, instrument: symbol}
  cancel-order-list: {route: DELETE /api/v3/orderList, ws: orderList.cancel, op: cancel, instrument: symbol}
  cancel-all: {route: DELETE /api/v3/openOrders, ws: openOrders.cancelAll, op: cancel, instrument: symbol}
  order-test: {route: POST /api/v3/order/test, ws: order.test, weight: &test {by: computeCommissionRates, is: {"true": 20}, default: 1}}
  sor-order-test: {route: POST /api/v3/sor/order/test, ws: sor.order.test, weight: *test}

  # Account
  account: {route: GET /api/v3/account, ws: account.status, weight: 20}
  commission: {route: GET /api/v3/account/commission, ws: account.commission, weight: 20}
  order-details: {route: GET /api/v3/order, ws: order.status, instrument: symbol, weight: 4}
  open-orders: {route: GET /api/v3/openOrders, ws: openOrders.status, weight: {by: symbol, present: 6, default: 80}}
  all-orders: {route: GET /api/v3/allOrders, ws: allOrders, weight: 20}
  order-list: {route: GET /api/v3/orderList, ws: orderList.status, weight: 4}
  open-order-list: {route: GET /api/v3/openOrderList, ws: openOrderLists.status, weight: 6}
  all-order-list: {route: GET /api/v3/allOrderList, ws: allOrderLists, weight: 20}
  amendments: {route: GET /api/v3/order/amendments, ws: order.amendments, weight: 4}
  my-trades: {route: GET /api/v3/myTrades, ws: myTrades, weight: {by: orderId, present: 5, default: 20}}
  my-prevented-matches:
    route: GET /api/v3/myPreventedMatches
    ws: myPreventedMatches
    weight: {by: preventedMatchId, present: 2, default: 20}
  my-allocations: {route: GET /api/v3/myAllocations, ws: myAllocations, weight: 20}
  my-filters: {route: GET /api/v3/myFilters, ws: myFilters, weight: 40}
  ratelimit-order: {route: GET /api/v3/rateLimit/order, ws: account.rateLimits.orders, weight: 40}

  # Market data
  ping: {route: GET /api/v3/ping, ws: ping}
  time: {route: GET /api/v3/time, ws: time}
  exchange-info: {route: GET /api/v3/exchangeInfo, ws: exchangeInfo, weight: 20}
  execution-rules:
    route: GET /api/v3/executionRules
    ws: executionRules
    weight: {by: symbol, present: 2, default: {count: symbols, each: 2, max: 40, default: 40}}
  depth:
    route: GET /api/v3/depth
    ws: depth
    instrument: symbol
    weight: {by: limit, default: 5, up_to: {100: 5, 500: 25, 1000: 50, 5000: 250}}
  trades: {route: GET /api/v3/trades, ws: trades.recent, instrument: symbol, weight: 25}
  historical-trades: {route: GET /api/v3/historicalTrades, ws: trades.historical, instrument: symbol, weight: 25}
  historical-block-trades: {route: GET /api/v3/historicalBlockTrades, ws: blockTrades.historical, instrument: symbol, weight: 25}
  agg-trades: {route: GET /api/v3/aggTrades, ws: trades.aggregate, instrument: symbol, weight: 4}
  klines: {route: GET /api/v3/klines, ws: klines, instrument: symbol, weight: 2}
  ui-klines: {route: GET /api/v3/uiKlines, ws: uiKlines, instrument: symbol, weight: 2}
  avg-price: {route: GET /api/v3/avgPrice, ws: avgPrice, instrument: symbol, weight: 2}
  reference-price: {route: GET /api/v3/referencePrice, ws: referencePrice, instrument: symbol, weight: 2}
  reference-price-calculation: {route: GET /api/v3/referencePrice/calculation, ws: referencePrice.calculation, weight: 2}
  ticker-24hr:
    route: GET /api/v3/ticker/24hr
    ws: ticker.24hr
    weight: {by: symbol, present: 2, default: {count: symbols, up_to: {20: 2, 100: 40, 101: 80}, default: 80}}
  ticker:
    route: GET /api/v3/ticker
    ws: ticker
    weight: &rolling {by: symbol, present: 4, default: {count: symbols, each: 4, max: 200, default: 200}}
  trading-day: {route: GET /api/v3/ticker/tradingDay, ws: ticker.tradingDay, weight: *rolling}
  ticker-price: {route: GET /api/v3/ticker/price, ws: ticker.price, weight: {by: symbol, present: 2, default: 4}}
  book-ticker: {route: GET /api/v3/ticker/bookTicker, ws: ticker.book, weight: {by: symbol, present: 2, default: 4}}

  # Sockets. "session" is what a client says on a socket for streams.
  connect: {op: control, weight: 2}
  logon: {ws: [session.logon, session.status, session.logout, session.subscriptions], op: control, weight: 2}
  user-data-stream:
    route: [POST /api/v3/userDataStream, PUT /api/v3/userDataStream, DELETE /api/v3/userDataStream]   # retired; older logs have them
    ws: [userDataStream.subscribe, userDataStream.subscribe.signature, userDataStream.unsubscribe,
      userDataStream.start, userDataStream.ping, userDataStream.stop]
    op: control
    weight: 2
  session: {ws: [SUBSCRIBE, UNSUBSCRIBE, LIST_SUBSCRIPTIONS, SET_PROPERTY, GET_PROPERTY], op: control, weight: 0}

  # Each /sapi call has a budget of weight to itself, for the IP or for the account.
  system-status:
    <<: &ip
      <<: &sapi {<<: *clock, cost: weight, weights: {request-weight: 0}, source: Binance's own connector, date: 2026-07-24}
      limit: 12000/1m
      per: ip
      reported: {used: X-SAPI-USED-IP-WEIGHT-1M}
    route: GET /sapi/v1/system/status

  # Margin orders. They are presumed to count against the limits on spot orders too.
  margin-order:
    <<: &margin-order
      <<: &account {<<: *sapi, limit: 180000/1m, reported: {used: X-SAPI-USED-UID-WEIGHT-1M}}
      op: order
      instrument: symbol
      weight: {by: sideEffectType, is: {MARGIN_BUY: 1500, AUTO_BORROW_REPAY: 1500}, default: 6}
    route: POST /sapi/v1/margin/order
    weights: {request-weight: 0, orders-10s: 1, orders-1d: 1}
  margin-oco: {<<: *margin-order, route: POST /sapi/v1/margin/order/oco, weights: {request-weight: 0, orders-10s: 2, orders-1d: 2}}
  margin-oto: {<<: *margin-order, route: POST /sapi/v1/margin/order/oto, weights: {request-weight: 0, orders-10s: 2, orders-1d: 2}}
  margin-otoco: {<<: *margin-order, route: POST /sapi/v1/margin/order/otoco, weights: {request-weight: 0, orders-10s: 3, orders-1d: 3}}

  # Margin
  bnb-burn: {<<: *ip, route: GET /sapi/v1/bnbBurn}
  margin-account: {<<: *ip, route: GET /sapi/v1/margin/account, weight: 10}
  all-assets: {<<: *ip, route: GET /sapi/v1/margin/allAssets}
  margin-all-order-list: {<<: *ip, route: GET /sapi/v1/margin/allOrderList, weight: 200}
  margin-all-orders: {<<: *ip, route: GET /sapi/v1/margin/allOrders, weight: 200}
  margin-all-pairs: {<<: *ip, route: GET /sapi/v1/margin/allPairs}
  api-key-list: {<<: *account, route: GET /sapi/v1/margin/api-key-list}
  delete-api-key: {<<: *account, route: DELETE /sapi/v1/margin/apiKey, op: control}
  api-key: {<<: *account, route: GET /sapi/v1/margin/apiKey}
  post-api-key: {<<: *account, route: POST /sapi/v1/margin/apiKey, op: control}
  api-key-ip: {<<: *account, route: PUT /sapi/v1/margin/apiKey/ip, op: control}
  available-inventory: {<<: *account, route: GET /sapi/v1/margin/available-inventory, weight: 50}
  borrow-repay: {<<: *ip, route: GET /sapi/v1/margin/borrow-repay, weight: 10}
  post-borrow-repay: {<<: *account, route: POST /sapi/v1/margin/borrow-repay, op: control, weight: 1500}
  capital-flow: {<<: *ip, route: GET /sapi/v1/margin/capital-flow, weight: 100}
  cross-margin-collateral-ratio: {<<: *ip, route: GET /sapi/v1/margin/crossMarginCollateralRatio, weight: 100}
  cross-margin-data: {<<: *ip, route: GET /sapi/v1/margin/crossMarginData, weight: {by: coin, present: 1, default: 5}}
  margin-delist-schedule: {<<: *ip, route: GET /sapi/v1/margin/delist-schedule, weight: 100}
  exchange-small-liability: {<<: *ip, route: GET /sapi/v1/margin/exchange-small-liability, weight: 100}
  post-exchange-small-liability: {<<: *account, route: POST /sapi/v1/margin/exchange-small-liability, op: control, weight: 3000}
  exchange-small-liability-history: {<<: *account, route: GET /sapi/v1/margin/exchange-small-liability-history, weight: 100}
  exit-special-key-mode: {<<: *account, route: POST /sapi/v1/margin/exit-special-key-mode, op: control, weight: 10}
  force-liquidation-rec: {<<: *ip, route: GET /sapi/v1/margin/forceLiquidationRec}
  interest-history: {<<: *ip, route: GET /sapi/v1/margin/interestHistory}
  interest-rate-history: {<<: *ip, route: GET /sapi/v1/margin/interestRateHistory}
  delete-isolated-account: {<<: *account, route: DELETE /sapi/v1/margin/isolated/account, op: control, weight: 300}
  isolated-account: {<<: *ip, route: GET /sapi/v1/margin/isolated/account, weight: 10}
  post-isolated-account: {<<: *account, route: POST /sapi/v1/margin/isolated/account, op: control, weight: 300}
  account-limit: {<<: *ip, route: GET /sapi/v1/margin/isolated/accountLimit}
  isolated-all-pairs: {<<: *ip, route: GET /sapi/v1/margin/isolated/allPairs, weight: 10}
  isolated-margin-data: {<<: *ip, route: GET /sapi/v1/margin/isolatedMarginData, weight: {by: symbol, present: 1, default: 10}}
  isolated-margin-tier: {<<: *ip, route: GET /sapi/v1/margin/isolatedMarginTier}
  leverage-bracket: {<<: *ip, route: GET /sapi/v1/margin/leverageBracket}
  limit-price-pairs: {<<: *ip, route: GET /sapi/v1/margin/limit-price-pairs}
  liquidation-loan: {<<: *account, route: GET /sapi/v1/margin/liquidation-loan, weight: 100}
  liquidation-loan-repay: {<<: *account, route: POST /sapi/v1/margin/liquidation-loan/repay, op: control, weight: 100}
  repay-history: {<<: *account, route: GET /sapi/v1/margin/liquidation-loan/repay-history, weight: 100}
  list-schedule: {<<: *ip, route: GET /sapi/v1/margin/list-schedule, weight: 100}
  delete-margin-listen-key: {<<: *account, route: DELETE /sapi/v1/margin/listen-key, op: control, weight: 3000}
  post-margin-listen-key: {<<: *account, route: POST /sapi/v1/margin/listen-key, op: control}
  put-margin-listen-key: {<<: *account, route: PUT /sapi/v1/margin/listen-key, op: control}
  manual-liquidation: {<<: *account, route: POST /sapi/v1/margin/manual-liquidation, op: control, weight: 3000}
  max-leverage: {<<: *account, route: POST /sapi/v1/margin/max-leverage, op: control, weight: 3000}
  max-borrowable: {<<: *ip, route: GET /sapi/v1/margin/maxBorrowable, weight: 50}
  max-transferable: {<<: *ip, route: GET /sapi/v1/margin/maxTransferable, weight: 50}
  margin-my-prevented-matches: {<<: *ip, route: GET /sapi/v1/margin/myPreventedMatches, weight: 10}
  margin-my-trades: {<<: *ip, route: GET /sapi/v1/margin/myTrades, weight: 10}
  next-hourly-interest-rate: {<<: *ip, route: GET /sapi/v1/margin/next-hourly-interest-rate, weight: 100}
  margin-open-order-list: {<<: *ip, route: GET /sapi/v1/margin/openOrderList, weight: 10}
  margin-cancel-all: {<<: *ip, route: DELETE /sapi/v1/margin/openOrders, op: cancel, instrument: symbol}
  margin-open-orders: {<<: *ip, route: GET /sapi/v1/margin/openOrders, weight: 10}
  margin-cancel-order: {<<: *ip, route: DELETE /sapi/v1/margin/order, op: cancel, instrument: symbol, weight: 10}
  margin-order-details: {<<: *ip, route: GET /sapi/v1/margin/order, weight: 10}
  margin-cancel-order-list: {<<: *account, route: DELETE /sapi/v1/margin/orderList, op: cancel, instrument: symbol}
  margin-order-list: {<<: *ip, route: GET /sapi/v1/margin/orderList, weight: 10}
  price-index: {<<: *ip, route: GET /sapi/v1/margin/priceIndex, weight: 10}
  margin-ratelimit-order: {<<: *ip, route: GET /sapi/v1/margin/rateLimit/order, weight: 20}
  restricted-asset: {<<: *ip, route: GET /sapi/v1/margin/restricted-asset}
  risk-based-liquidation-ratio: {<<: *ip, route: GET /sapi/v1/margin/risk-based-liquidation-ratio}
  trade-coeff: {<<: *ip, route: GET /sapi/v1/margin/tradeCoeff, weight: 10}
  margin-transfer: {<<: *ip, route: GET /sapi/v1/margin/transfer}

  # Wallet
  api-restrictions: {<<: *ip, route: GET /sapi/v1/account/apiRestrictions}
  api-trading-status: {<<: *ip, route: GET /sapi/v1/account/apiTradingStatus}
  disable-fast-withdraw-switch: {<<: *ip, route: POST /sapi/v1/account/disableFastWithdrawSwitch, op: control}
  enable-fast-withdraw-switch: {<<: *ip, route: POST /sapi/v1/account/enableFastWithdrawSwitch, op: control}
  sapi-account-info: {<<: *ip, route: GET /sapi/v1/account/info}
  account-status: {<<: *ip, route: GET /sapi/v1/account/status}
  account-snapshot: {<<: *ip, route: GET /sapi/v1/accountSnapshot, weight: 2400}
  address-verify-list: {<<: *ip, route: GET /sapi/v1/addressVerify/list}
  asset-detail: {<<: *ip, route: GET /sapi/v1/asset/assetDetail}
  asset-dividend: {<<: *ip, route: GET /sapi/v1/asset/assetDividend, weight: 10}
  custody-transfer-history: {<<: *ip, route: GET /sapi/v1/asset/custody/transfer-history, weight: 60}
  asset-dribblet: {<<: *ip, route: GET /sapi/v1/asset/dribblet}
  asset-dust: {<<: *account, route: POST /sapi/v1/asset/dust, op: control, weight: 10}
  dust-btc: {<<: *ip, route: POST /sapi/v1/asset/dust-btc}
  dust-convert-convert: {<<: *account, route: POST /sapi/v1/asset/dust-convert/convert, op: control, weight: 10}
  query-convertible-assets: {<<: *ip, route: POST /sapi/v1/asset/dust-convert/query-convertible-assets}
  get-funding-asset: {<<: *ip, route: POST /sapi/v1/asset/get-funding-asset}
  query-by-page: {<<: *account, route: GET /sapi/v1/asset/ledger-transfer/cloud-mining/queryByPage, weight: 600}
  trade-fee: {<<: *ip, route: GET /sapi/v1/asset/tradeFee}
  asset-transfer: {<<: *ip, route: GET /sapi/v1/asset/transfer}
  post-asset-transfer: {<<: *account, route: POST /sapi/v1/asset/transfer, op: control, weight: 900}
  wallet-balance: {<<: *ip, route: GET /sapi/v1/asset/wallet/balance, weight: 60}
  post-bnb-burn: {<<: *ip, route: POST /sapi/v1/bnbBurn, op: control}
  config-getall: {<<: *ip, route: GET /sapi/v1/capital/config/getall, weight: 10}
  capital-deposit-address: {<<: *ip, route: GET /sapi/v1/capital/deposit/address, weight: 10}
  deposit-address-list: {<<: *ip, route: GET /sapi/v1/capital/deposit/address/list, weight: 10}
  credit-apply: {<<: *ip, route: POST /sapi/v1/capital/deposit/credit-apply, op: control}
  deposit-hisrec: {<<: *ip, route: GET /sapi/v1/capital/deposit/hisrec}
  withdraw-address-list: {<<: *ip, route: GET /sapi/v1/capital/withdraw/address/list, weight: 10}
  capital-withdraw-apply: {<<: *account, route: POST /sapi/v1/capital/withdraw/apply, op: control, weight: 900}
  capital-withdraw-history: {<<: *account, route: GET /sapi/v1/capital/withdraw/history, weight: 18000}
  withdraw-quota: {<<: *ip, route: GET /sapi/v1/capital/withdraw/quota, weight: 10}
  broker-deposit-provide-info: {<<: *account, route: PUT /sapi/v1/localentity/broker/deposit/provide-info, op: control, weight: 600}
  broker-withdraw-apply: {<<: *account, route: POST /sapi/v1/localentity/broker/withdraw/apply, op: control, weight: 600}
  country-list: {<<: *ip, route: GET /sapi/v1/localentity/country/list}
  v1-localentity-deposit-history: {<<: *ip, route: GET /sapi/v1/localentity/deposit/history}
  v1-localentity-deposit-provide-info: {<<: *account, route: PUT /sapi/v1/localentity/deposit/provide-info, op: control, weight: 600}
  questionnaire-requirements: {<<: *ip, route: GET /sapi/v1/localentity/questionnaire-requirements}
  region-list: {<<: *ip, route: GET /sapi/v1/localentity/region/list}
  localentity-vasp: {<<: *ip, route: GET /sapi/v1/localentity/vasp}
  localentity-withdraw-apply: {<<: *account, route: POST /sapi/v1/localentity/withdraw/apply, op: control, weight: 600}
  v1-localentity-withdraw-history: {<<: *ip, route: GET /sapi/v1/localentity/withdraw/history}
  spot-delist-schedule: {<<: *ip, route: GET /sapi/v1/spot/delist-schedule, weight: 100}
  open-symbol-list: {<<: *ip, route: GET /sapi/v1/spot/open-symbol-list, weight: 100}
  v2-localentity-deposit-history: {<<: *ip, route: GET /sapi/v2/localentity/deposit/history}
  v2-localentity-deposit-provide-info: {<<: *account, route: PUT /sapi/v2/localentity/deposit/provide-info, op: control, weight: 600}
  v2-localentity-withdraw-history: {<<: *ip, route: GET /sapi/v2/localentity/withdraw/history}
  get-user-asset: {<<: *ip, route: POST /sapi/v3/asset/getUserAsset, weight: 5}

  # Convert
  convert-accept-quote: {<<: *account, route: POST /sapi/v1/convert/acceptQuote, op: control, weight: 500}
  convert-asset-info: {<<: *ip, route: GET /sapi/v1/convert/assetInfo, weight: 100}
  convert-exchange-info: {<<: *ip, route: GET /sapi/v1/convert/exchangeInfo, weight: 3000}
  convert-get-quote: {<<: *account, route: POST /sapi/v1/convert/getQuote, op: control, weight: 200}
  convert-limit-cancel-order: {<<: *account, route: POST /sapi/v1/convert/limit/cancelOrder, op: control, weight: 200}
  convert-limit-place-order: {<<: *account, route: POST /sapi/v1/convert/limit/placeOrder, op: control, weight: 500}
  convert-query-open-orders: {<<: *account, route: GET /sapi/v1/convert/limit/queryOpenOrders, weight: 3000}
  convert-order-status: {<<: *account, route: GET /sapi/v1/convert/orderStatus, weight: 100}
  convert-trade-flow: {<<: *account, route: GET /sapi/v1/convert/tradeFlow, weight: 3000}

  # Algo orders
  algo-futures-historical-orders: {<<: *ip, route: GET /sapi/v1/algo/futures/historicalOrders}
  algo-futures-new-order-twap: {<<: *account, route: POST /sapi/v1/algo/futures/newOrderTwap, op: control, weight: 3000}
  algo-futures-new-order-vp: {<<: *account, route: POST /sapi/v1/algo/futures/newOrderVp, op: control, weight: 300}
  algo-futures-open-orders: {<<: *ip, route: GET /sapi/v1/algo/futures/openOrders}
  algo-futures-order: {<<: *ip, route: DELETE /sapi/v1/algo/futures/order, op: control}
  algo-futures-sub-orders: {<<: *ip, route: GET /sapi/v1/algo/futures/subOrders}
  algo-spot-historical-orders: {<<: *ip, route: GET /sapi/v1/algo/spot/historicalOrders}
  algo-spot-new-order-twap: {<<: *account, route: POST /sapi/v1/algo/spot/newOrderTwap, op: control, weight: 3000}
  algo-spot-open-orders: {<<: *ip, route: GET /sapi/v1/algo/spot/openOrders}
  algo-spot-order: {<<: *ip, route: DELETE /sapi/v1/algo/spot/order, op: control}
  algo-spot-sub-orders: {<<: *ip, route: GET /sapi/v1/algo/spot/subOrders}

  # Sub-accounts
  sub-address: {<<: *ip, route: GET /sapi/v1/capital/deposit/subAddress}
  sub-hisrec: {<<: *ip, route: GET /sapi/v1/capital/deposit/subHisrec}
  managed-subaccount-account-snapshot: {<<: *ip, route: GET /sapi/v1/managed-subaccount/accountSnapshot, weight: 2400}
  managed-subaccount-asset: {<<: *ip, route: GET /sapi/v1/managed-subaccount/asset}
  managed-subaccount-deposit: {<<: *ip, route: POST /sapi/v1/managed-subaccount/deposit, op: control}
  managed-subaccount-deposit-address: {<<: *account, route: GET /sapi/v1/managed-subaccount/deposit/address}
  fetch-future-asset: {<<: *account, route: GET /sapi/v1/managed-subaccount/fetch-future-asset, weight: 60}
  managed-subaccount-info: {<<: *account, route: GET /sapi/v1/managed-subaccount/info, weight: 60}
  margin-asset: {<<: *ip, route: GET /sapi/v1/managed-subaccount/marginAsset}
  query-trans-log: {<<: *account, route: GET /sapi/v1/managed-subaccount/query-trans-log, weight: 60}
  query-trans-log-for-investor: {<<: *ip, route: GET /sapi/v1/managed-subaccount/queryTransLogForInvestor}
  query-trans-log-for-trade-parent: {<<: *account, route: GET /sapi/v1/managed-subaccount/queryTransLogForTradeParent, weight: 60}
  managed-subaccount-withdraw: {<<: *ip, route: POST /sapi/v1/managed-subaccount/withdraw, op: control}
  eoptions-enable: {<<: *ip, route: POST /sapi/v1/sub-account/eoptions/enable, op: control}
  v1-sub-account-futures-account: {<<: *ip, route: GET /sapi/v1/sub-account/futures/account, weight: 10}
  v1-sub-account-futures-account-summary: {<<: *ip, route: GET /sapi/v1/sub-account/futures/accountSummary}
  futures-enable: {<<: *ip, route: POST /sapi/v1/sub-account/futures/enable, op: control}
  internal-transfer: {<<: *ip, route: GET /sapi/v1/sub-account/futures/internalTransfer}
  post-internal-transfer: {<<: *ip, route: POST /sapi/v1/sub-account/futures/internalTransfer, op: control}
  move-position: {<<: *ip, route: GET /sapi/v1/sub-account/futures/move-position}
  post-move-position: {<<: *ip, route: POST /sapi/v1/sub-account/futures/move-position, op: control}
  v1-sub-account-futures-position-risk: {<<: *ip, route: GET /sapi/v1/sub-account/futures/positionRisk, weight: 10}
  futures-transfer: {<<: *ip, route: POST /sapi/v1/sub-account/futures/transfer, op: control}
  sub-account-list: {<<: *ip, route: GET /sapi/v1/sub-account/list}
  sub-account-margin-account: {<<: *ip, route: GET /sapi/v1/sub-account/margin/account, weight: 10}
  margin-account-summary: {<<: *ip, route: GET /sapi/v1/sub-account/margin/accountSummary, weight: 10}
  sub-account-margin-transfer: {<<: *ip, route: POST /sapi/v1/sub-account/margin/transfer, op: control}
  spot-summary: {<<: *ip, route: GET /sapi/v1/sub-account/spotSummary}
  sub-account-status: {<<: *ip, route: GET /sapi/v1/sub-account/status, weight: 10}
  sub-transfer-history: {<<: *ip, route: GET /sapi/v1/sub-account/sub/transfer/history}
  delete-sub-account-api: {<<: *account, route: DELETE /sapi/v1/sub-account/subAccountApi, op: control, weight: 3000}
  sub-account-api: {<<: *account, route: GET /sapi/v1/sub-account/subAccountApi, weight: 3000}
  post-sub-account-api: {<<: *account, route: POST /sapi/v1/sub-account/subAccountApi, op: control, weight: 3000}
  v1-sub-account-sub-account-api-ip-restriction: {<<: *account, route: GET /sapi/v1/sub-account/subAccountApi/ipRestriction, weight: 3000}
  ip-list: {<<: *account, route: DELETE /sapi/v1/sub-account/subAccountApi/ipRestriction/ipList, op: control, weight: 3000}
  sub-account-api-permission: {<<: *account, route: POST /sapi/v1/sub-account/subAccountApiPermission, op: control, weight: 3000}
  transaction-statistics: {<<: *ip, route: GET /sapi/v1/sub-account/transaction-statistics, weight: 60}
  sub-to-master: {<<: *ip, route: POST /sapi/v1/sub-account/transfer/subToMaster, op: control}
  sub-to-sub: {<<: *ip, route: POST /sapi/v1/sub-account/transfer/subToSub, op: control}
  sub-user-history: {<<: *ip, route: GET /sapi/v1/sub-account/transfer/subUserHistory}
  universal-transfer: {<<: *ip, route: GET /sapi/v1/sub-account/universalTransfer}
  post-universal-transfer: {<<: *account, route: POST /sapi/v1/sub-account/universalTransfer, op: control, weight: 360}
  virtual-sub-account: {<<: *ip, route: POST /sapi/v1/sub-account/virtualSubAccount, op: control}
  v2-sub-account-futures-account: {<<: *ip, route: GET /sapi/v2/sub-account/futures/account}
  v2-sub-account-futures-account-summary: {<<: *ip, route: GET /sapi/v2/sub-account/futures/accountSummary, weight: 10}
  v2-sub-account-futures-position-risk: {<<: *ip, route: GET /sapi/v2/sub-account/futures/positionRisk}
  v2-sub-account-sub-account-api-ip-restriction:
    {<<: *account, route: POST /sapi/v2/sub-account/subAccountApi/ipRestriction, op: control, weight: 3000}
  v3-sub-account-assets: {<<: *account, route: GET /sapi/v3/sub-account/assets, weight: 60}
  v4-sub-account-assets: {<<: *account, route: GET /sapi/v4/sub-account/assets, weight: 60}
