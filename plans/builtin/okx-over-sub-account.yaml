# Each swap stays within its own limit, but together they exceed the
# sub-account's. A share is of the tightest limit that the stream would fill:
# here 1800 per 2 s in all, or 45 for each swap.
version: 1
name: okx-over-sub-account
description: Overdrives the sub-account limit with 40 swaps, each within its own
venue: okx
duration: 6s
streams:
  - name: swaps
    op: order
    instruments: [40 swaps]
    rate: 180%
expect:
  throttled: some
