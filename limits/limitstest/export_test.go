package limitstest

// Standstill lets a test shorten the wait for a limiter that has stopped virtual time.
var Standstill = &standstill
