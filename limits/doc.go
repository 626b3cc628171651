// Package limits holds an exchange's rate limits as data, works out which
// buckets a request is charged to, and provides a client limiter that keeps to them.
//
// A [Profile] is a set of rules such as "60 single orders per 2 s for each
// instrument". A [Bucket] is one budget under a rule: that of one account and one instrument, say.
package limits
