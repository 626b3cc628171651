# A read is charged for each request. "ratebench limits" lists the other endpoints.
version: 1
name: okx-over-read
description: Overdrives the read of open orders
venue: okx
duration: 6s
streams:
  - name: open-orders
    op: read
    endpoint: orders-pending
    rate: 150%
expect:
  throttled: some
