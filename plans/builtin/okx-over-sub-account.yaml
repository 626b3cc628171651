# Each swap stays within its own limit, but together they exceed the
# sub-account's. A share is of the tightest limit that the stream would fill:
# here 1250 per 2 s in all, or 50 for each swap.
version: 1
name: okx-over-sub-account
description: Overdrives the sub-account limit with 25 swaps, each within its own
venue: okx
duration: 6s
streams:
  - name: swaps
    op: order
    instruments: [25 swaps]
    rate: 125%
expect:
  throttled: some
