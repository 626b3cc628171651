# Quotes are placed, moved several times and pulled. Amendments and cancels work
# on the resting orders that the first stream places, so they start after it.
version: 1
name: okx-market-maker
description: A market maker's mix of placing, amending and cancelling
venue: okx
duration: 10s
streams:
  - name: place
    via: ws
    resting: true
    instruments: &quoted [BTC-USDT-SWAP, ETH-USDT-SWAP]
    rate: 48/2s
  - name: amend
    op: amend
    via: ws
    batch: 5
    instruments: *quoted
    rate: 240/2s
    start: 1s
  - name: cancel
    op: cancel
    via: ws
    instruments: *quoted
    rate: 48/2s
    start: 1s
  - name: reconcile
    op: read
    endpoint: orders-pending
    rate: 1/s
expect:
  throttled: none
