// Package analyze judges histories. It reads only the records and the limits that
// applied: no clock and no network, so a saved run always gets the same [Result].
package analyze
