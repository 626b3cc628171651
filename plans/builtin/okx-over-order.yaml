# Half as many single orders again as one instrument allows. The run passes if
# the venue throttles the excess, and nothing else.
version: 1
name: okx-over-order
description: Overdrives single orders
venue: okx
duration: 6s
streams:
  - name: singles
    op: order
    instruments: [BTC-USDT-SWAP]
    rate: 150%
expect:
  throttled: some
