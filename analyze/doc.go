// Package analyze judges histories. It reads only the records and the limits that
// applied: no clock and no network, so a saved run always gets the same [Result].
//
// Its internal packages do the work: merge makes one sequence of charged requests, measure counts
// them, diagnose names a client's mistake, and conformance judges the venue. This package makes the other checks.
package analyze
