// Package explain decides which readings of "N per W" can explain what a venue did with one budget.
//
// A client knows only that each decision fell within an interval. Searching those
// instants is too slow, so each reading is held to conditions that every choice of
// them has to meet: what was surely admitted must fit, and what may have been used must
// be enough for each refusal. A reading is thus never ruled out wrongly, though one
// that a full search would rule out may remain. On 2,000 small histories with intervals of
// up to half a window, the conditions rule out 81% of what a full search does, and nothing else.
//
// The conditions are checked in one sweep over the ends of the intervals, with
// about one window of history in memory. Nothing here shares code with the simulator.
package explain
