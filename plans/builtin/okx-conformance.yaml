# Puts each statement of the OKX profile to the test, and prints a line for each.
#
# A limit gets twice its rate for more than two windows, then a trickle: if
# refusals use quota, only the trickle shows when the window has passed.
# Each claim has instruments of its own, and the phases keep the sub-account
# below its limit until its turn. The first window is left empty, so that
# earlier traffic on the account cannot explain a refusal.
version: 1
name: okx-conformance
description: Tests every claim of the OKX profile, a line for each
venue: okx
duration: 39.5s
connections: 16
streams:
  # From 2 s: the limits on placing, and one on reading.
  - &order {name: order, instruments: [1 swap], rate: 200%, start: 2s, duration: 4.5s}
  - {<<: *order, name: order-tail, rate: 40%, start: 6.5s, duration: 2s}
  - &batch {name: order-batch, batch: 10, instruments: [1 swap after 1], rate: 200%, start: 2s, duration: 4.5s}
  - {<<: *batch, name: order-batch-tail, rate: 40%, start: 6.5s, duration: 2s}
  # In pairs, so that the limit on single orders cannot be what refuses them.
  - &elp {name: elp, elp_taker: true, batch: 2, instruments: [1 swap after 2], rate: 200%, start: 2s, duration: 4.5s}
  - {<<: *elp, name: elp-tail, rate: 40%, start: 6.5s, duration: 2s}
  - &algo {name: algo, op: algo, instruments: [1 swap after 3], rate: 77/4s, start: 2s, duration: 4.5s}
  - {<<: *algo, name: algo-tail, rate: 40%, start: 6.5s, duration: 2s}
  - &read {name: read, op: read, endpoint: order-details, instruments: [1 swap after 4], rate: 200%, start: 2s, duration: 4.5s}
  - {<<: *read, name: read-tail, rate: 40%, start: 6.5s, duration: 2s}

  # From 8.5 s: the limits on amending.
  - &amend {name: amend, op: amend, instruments: [1 swap after 5], rate: 200%, start: 8.5s, duration: 4.5s}
  - {<<: *amend, name: amend-tail, rate: 40%, start: 13s, duration: 2s}
  - &amends {name: amend-batch, op: amend, batch: 10, instruments: [1 swap after 6], rate: 200%, start: 8.5s, duration: 4.5s}
  - {<<: *amends, name: amend-batch-tail, rate: 40%, start: 13s, duration: 2s}

  # From 15 s: the limits on cancelling, what shares a budget, and recovery.
  - &cancel {name: cancel, op: cancel, instruments: [1 swap after 7], rate: 200%, start: 15s, duration: 4.5s}
  - {<<: *cancel, name: cancel-tail, rate: 40%, start: 19.5s, duration: 2s}
  - &cancels {name: cancel-batch, op: cancel, batch: 10, instruments: [1 swap after 8], rate: 200%, start: 15s, duration: 4.5s}
  - {<<: *cancels, name: cancel-batch-tail, rate: 40%, start: 19.5s, duration: 2s}
  - &algos {name: cancel-algo, op: cancel-algo, instruments: [1 swap after 9], rate: 77/4s, start: 15s, duration: 4.5s}
  - {<<: *algos, name: cancel-algo-tail, rate: 40%, start: 19.5s, duration: 2s}

  - {name: family, instruments: [2 live options of family BTC-USD], rate: 54/2s, start: 15s, duration: 5s}
  - &rest {name: rest, instruments: [1 swap after 10], rate: 90%, start: 15s, duration: 5s}
  - {<<: *rest, name: ws, via: ws}
  - &single {name: single, instruments: [1 swap after 11], rate: 90%, start: 15s, duration: 5s}
  - {<<: *single, name: batch-of-one, batch: 1}
  - &taker {name: elp-single, elp_taker: true, instruments: [1 swap after 12], rate: 90%, start: 15s, duration: 5s}
  - {<<: *taker, name: elp-batch, batch: 3}
  - &drain {name: drain, instruments: [1 swap after 13], rate: 200%, start: 15s, duration: 4.5s}
  - {<<: *drain, name: recovered, rate: 57/100ms, start: 21.6s, duration: 100ms}

  # From 24.5 s: what does not share a budget. The pause before it leaves the
  # run room to place the last of the orders that it cancels above.
  - {name: two-swaps, instruments: [2 swaps after 14], rate: 150%, start: 24.5s, duration: 4.5s}
  - &beside {name: beside-batches, instruments: [1 swap after 16], rate: 150%, start: 24.5s, duration: 4.5s}
  - {<<: *beside, name: beside-singles, batch: 10}
  - &place {name: places, instruments: [1 swap after 17], rate: 150%, start: 24.5s, duration: 4.5s}
  - {<<: *place, name: amends, op: amend}
  - {<<: *place, name: cancels, op: cancel}

  # From 31.5 s: the sub-account, with each swap far from its own limit.
  - &all {name: sub-account, batch: 20, instruments: [20 swaps after 19], rate: 200%, start: 31.5s, duration: 5.5s}
  - {<<: *all, name: sub-account-tail, rate: 40%, start: 37s, duration: 2.5s}
  - {name: spot, batch: 20, instruments: [BTC-USDT], rate: 80%, start: 31.5s, duration: 5.5s}
  - {name: cancels-when-full, op: cancel, batch: 20, instruments: [1 swap after 18], rate: 80%, start: 34s, duration: 2.5s}

claims:
  - {name: order, kind: limit, rules: order, streams: [order, order-tail]}
  - {name: order-batch, kind: limit, rules: order-batch, streams: [order-batch, order-batch-tail]}
  - {name: amend, kind: limit, rules: amend, streams: [amend, amend-tail]}
  - {name: amend-batch, kind: limit, rules: amend-batch, streams: [amend-batch, amend-batch-tail]}
  - {name: cancel, kind: limit, rules: cancel, streams: [cancel, cancel-tail]}
  - {name: cancel-batch, kind: limit, rules: cancel-batch, streams: [cancel-batch, cancel-batch-tail]}
  - {name: algo, kind: limit, rules: algo, streams: [algo, algo-tail]}
  - {name: cancel-algo, kind: limit, rules: cancel-algo, streams: [cancel-algo, cancel-algo-tail]}
  - {name: elp-taker, kind: limit, rules: elp-taker, streams: [elp, elp-tail]}
  - {name: order-details, kind: limit, rules: order-details, streams: [read, read-tail]}
  - {name: sub-account, kind: limit, rules: sub-account, streams: [sub-account, sub-account-tail]}
  - {name: spot-exempt, kind: exempt, rules: sub-account, streams: spot}
  - {name: cancels-exempt, kind: exempt, rules: sub-account, streams: cancels-when-full}
  - {name: instruments-independent, kind: independent, rules: order, streams: two-swaps}
  - {name: single-batch-independent, kind: independent, rules: [order, order-batch], streams: [beside-batches, beside-singles]}
  - {name: ops-independent, kind: independent, rules: [order, amend, cancel], streams: [places, amends, cancels]}
  - {name: family-shared, kind: shared, rules: order, streams: family}
  - {name: transports-shared, kind: shared, rules: order, streams: [rest, ws]}
  - {name: batch-of-one, kind: shared, rules: order, streams: [single, batch-of-one]}
  - {name: elp-shared, kind: shared, rules: elp-taker, streams: [elp-single, elp-batch]}
  - {name: recovery, kind: recovery, rules: order, streams: [drain, recovered]}
