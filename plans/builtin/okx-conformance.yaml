# Puts each statement of the OKX profile to the test, and prints a line for each.
#
# A limit gets a trickle, an overdrive of more than two windows, and a trickle again.
# Batches get less overdrive: refused ones could use up what a higher limit would refill.
# The head spreads the first admissions over more than a long round trip, so that
# a lower limit cannot hide behind the doubt about when they were decided. If
# refusals use quota, only the tail shows when the window has passed.
# The phases keep the sub-account below its limit until its turn. The first window
# is left empty, so that earlier traffic on the account cannot explain a refusal.
version: 1
name: okx-conformance
description: Tests every claim of the OKX profile, a line for each
venue: okx
duration: 38s
connections: 16
streams:
  # From 2.5 s: batches, algo orders and a read.
  - &order-batch {name: order-batch, batch: 10, instruments: [1 swap after 1], rate: 200%, start: 3.5s, duration: 4.5s}
  - {<<: *order-batch, name: order-batch-head, rate: 40%, start: 2.5s, duration: 1s}
  - {<<: *order-batch, name: order-batch-tail, rate: 40%, start: 8s, duration: 2s}
  - &algo {name: algo, op: algo, instruments: [1 swap after 3], rate: 97/4s, start: 3.5s, duration: 4.5s}
  - {<<: *algo, name: algo-head, rate: 40%, start: 2.5s, duration: 1s}
  - {<<: *algo, name: algo-tail, rate: 40%, start: 8s, duration: 2s}
  - &read {name: read, op: read, endpoint: order-details, instruments: [1 swap after 4], rate: 240%, start: 3.5s, duration: 4.5s}
  - {<<: *read, name: read-head, rate: 40%, start: 2.5s, duration: 1s}
  - {<<: *read, name: read-tail, rate: 40%, start: 8s, duration: 2s}
  # On spot, because the sub-account has no room for it.
  - &amend-batch {name: amend-batch, op: amend, batch: 10, instruments: [BTC-USDT], rate: 200%, start: 3.5s, duration: 4.5s}
  - {<<: *amend-batch, name: amend-batch-head, rate: 40%, start: 2.5s, duration: 1s}
  - {<<: *amend-batch, name: amend-batch-tail, rate: 40%, start: 8s, duration: 2s}

  # From 10 s: amends, cancels, what shares a budget, and recovery.
  - &amend {name: amend, op: amend, instruments: [1 swap after 5], rate: 240%, start: 11s, duration: 4.5s}
  - {<<: *amend, name: amend-head, rate: 40%, start: 10s, duration: 1s}
  - {<<: *amend, name: amend-tail, rate: 40%, start: 15.5s, duration: 2s}
  - &cancel {name: cancel, op: cancel, instruments: [1 swap after 7], rate: 240%, start: 11s, duration: 4.5s}
  - {<<: *cancel, name: cancel-head, rate: 40%, start: 10s, duration: 1s}
  - {<<: *cancel, name: cancel-tail, rate: 40%, start: 15.5s, duration: 2s}
  - &cancel-algo {name: cancel-algo, op: cancel-algo, instruments: [1 swap after 9], rate: 97/4s, start: 11s, duration: 4.5s}
  - {<<: *cancel-algo, name: cancel-algo-head, rate: 40%, start: 10s, duration: 1s}
  - {<<: *cancel-algo, name: cancel-algo-tail, rate: 40%, start: 15.5s, duration: 2s}
  # On spot, so that the sub-account does not hold up the orders that replace those cancelled.
  - &cancel-batch {name: cancel-batch, op: cancel, batch: 10, instruments: [BTC-USDT], rate: 200%, start: 11s, duration: 4.5s}
  - {<<: *cancel-batch, name: cancel-batch-head, rate: 40%, start: 10s, duration: 1s}
  - {<<: *cancel-batch, name: cancel-batch-tail, rate: 40%, start: 15.5s, duration: 2s}

  - {name: family, instruments: [2 live options of family BTC-USD], rate: 48/2s, start: 10s, duration: 6s}
  - &rest {name: rest, instruments: [1 swap after 10], rate: 80%, start: 10s, duration: 6s}
  - {<<: *rest, name: ws, via: ws}
  - &single {name: single, instruments: [1 swap after 11], rate: 80%, start: 10s, duration: 6s}
  - {<<: *single, name: batch-of-one, batch: 1}
  - &taker {name: elp-single, elp_taker: true, instruments: [1 swap after 12], rate: 80%, start: 10s, duration: 6s}
  - {<<: *taker, name: elp-batch, batch: 3}
  - &drain {name: drain, instruments: [1 swap after 13], rate: 200%, start: 10s, duration: 4.5s}
  - {<<: *drain, name: recovered, rate: 57/100ms, start: 16.6s, duration: 100ms}

  # From 16.5 s: the limits on single and ELP orders, and what does not share a budget.
  - &order {name: order, instruments: [1 swap], rate: 240%, start: 17.5s, duration: 4.5s}
  - {<<: *order, name: order-head, rate: 40%, start: 16.5s, duration: 1s}
  - {<<: *order, name: order-tail, rate: 40%, start: 22s, duration: 2s}
  # In pairs, so that the limit on single orders cannot be what refuses them.
  - &elp {name: elp, elp_taker: true, batch: 2, instruments: [1 swap after 2], rate: 200%, start: 17.5s, duration: 4.5s}
  - {<<: *elp, name: elp-head, rate: 40%, start: 16.5s, duration: 1s}
  - {<<: *elp, name: elp-tail, rate: 40%, start: 22s, duration: 2s}
  - {name: two-swaps, instruments: [2 swaps after 14], rate: 150%, start: 17.5s, duration: 4.5s}
  - &place {name: places, instruments: [1 swap after 17], rate: 150%, start: 17.5s, duration: 4.5s}
  - {<<: *place, name: amends, op: amend}
  - {<<: *place, name: cancels, op: cancel}
  - &beside {name: beside-batches, instruments: [1 swap after 16], rate: 200%, start: 22s, duration: 4.5s}
  - {<<: *beside, name: beside-singles, batch: 10}
  - {<<: *beside, name: beside-head, batch: 10, rate: 50%, start: 21s, duration: 1s}

  # From 29 s: the sub-account, with each swap far from its own limit.
  - &all {name: sub-account, batch: 20, instruments: [20 swaps after 19], rate: 200%, start: 30s, duration: 5.5s}
  - {<<: *all, name: sub-account-head, rate: 40%, start: 29s, duration: 1s}
  - {<<: *all, name: sub-account-tail, rate: 40%, start: 35.5s, duration: 2.5s}
  - {name: spot, batch: 20, instruments: [BTC-USDT], rate: 80%, start: 29s, duration: 6.5s}
  - {name: cancels-when-full, op: cancel, batch: 20, instruments: [1 swap after 18], rate: 80%, start: 30.5s, duration: 3s}

claims:
  - {name: order, kind: limit, rules: order, streams: [order-head, order, order-tail]}
  - {name: order-batch, kind: limit, rules: order-batch, streams: [order-batch-head, order-batch, order-batch-tail]}
  - {name: amend, kind: limit, rules: amend, streams: [amend-head, amend, amend-tail]}
  - {name: amend-batch, kind: limit, rules: amend-batch, streams: [amend-batch-head, amend-batch, amend-batch-tail]}
  - {name: cancel, kind: limit, rules: cancel, streams: [cancel-head, cancel, cancel-tail]}
  - {name: cancel-batch, kind: limit, rules: cancel-batch, streams: [cancel-batch-head, cancel-batch, cancel-batch-tail]}
  - {name: algo, kind: limit, rules: algo, streams: [algo-head, algo, algo-tail]}
  - {name: cancel-algo, kind: limit, rules: cancel-algo, streams: [cancel-algo-head, cancel-algo, cancel-algo-tail]}
  - {name: elp-taker, kind: limit, rules: elp-taker, streams: [elp-head, elp, elp-tail]}
  - {name: order-details, kind: limit, rules: order-details, streams: [read-head, read, read-tail]}
  - {name: sub-account, kind: limit, rules: sub-account, streams: [sub-account-head, sub-account, sub-account-tail]}
  - {name: spot-exempt, kind: exempt, rules: sub-account, streams: spot}
  - {name: cancels-exempt, kind: exempt, rules: sub-account, streams: cancels-when-full}
  - {name: instruments-independent, kind: independent, rules: order, streams: two-swaps}
  - {name: single-batch-independent, kind: independent, rules: [order, order-batch], streams: [beside-head, beside-batches, beside-singles]}
  - {name: ops-independent, kind: independent, rules: [order, amend, cancel], streams: [places, amends, cancels]}
  - {name: family-shared, kind: shared, rules: order, streams: family}
  - {name: transports-shared, kind: shared, rules: order, streams: [rest, ws]}
  - {name: batch-of-one, kind: shared, rules: order, streams: [single, batch-of-one]}
  - {name: elp-shared, kind: shared, rules: elp-taker, streams: [elp-single, elp-batch]}
  - {name: recovery, kind: recovery, rules: order, streams: [drain, recovered]}
