package capacity

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
)

const (
	// precision is the most by which the lowest scale that broke may exceed the one reported.
	precision = 1.03
	// A guess at the capacity is tried from just below and just above, which settles it if it is right.
	below, above = 0.98, 1.008
	mostSteps    = 30
	// tries is how often a step is run before a generator that cannot keep its schedule counts as the bound.
	tries = 3
)

// What a run folder's settings call the things that only a search knows.
const (
	scaleSetting, holdSetting                   = "scale", "confirms"
	leastSetting, mostSetting, predictedSetting = "min-scale", "max-scale", "predicted-scale"
	retrySetting                                = "retry"
	leftOutSetting, leftOutScaleSetting         = "left-out", "left-out-scale"
)

// bounds is the range of a search, and the profile's guess within it.
type bounds struct {
	least, most float64
	predicted   float64 // 0 if no rule counts the plan
}

func format(scale float64) string { return strconv.FormatFloat(scale, 'g', -1, 64) }

func (b bounds) settings(leftOut LeftOut) map[string]string {
	settings := map[string]string{leastSetting: format(b.least), mostSetting: format(b.most), predictedSetting: format(b.predicted)}
	if leftOut.Limit != "" {
		settings[leftOutSetting], settings[leftOutScaleSetting] = leftOut.Limit, format(leftOut.Scale)
	}
	return settings
}

func readLeftOut(top *history.History) (leftOut LeftOut, err error) {
	leftOut.Limit = top.Header.Settings[leftOutSetting]
	if leftOut.Limit != "" {
		leftOut.Scale, err = setting(top, leftOutScaleSetting)
	}
	return leftOut, err
}

func setting(h *history.History, name string) (float64, error) {
	v, err := strconv.ParseFloat(h.Header.Settings[name], 64)
	if err != nil || !(v >= 0 && v <= math.MaxFloat32) {
		return 0, input.Errorf("%s has no usable %s", runfolder.Header, name).At(h.Dir, 0).Fix("restore it from a copy")
	}
	return v, nil
}

func readBounds(top *history.History) (bounds, error) {
	least, err1 := setting(top, leastSetting)
	most, err2 := setting(top, mostSetting)
	predicted, err3 := setting(top, predictedSetting)
	return bounds{least, most, predicted}, cmp.Or(err1, err2, err3)
}

func (b bounds) first() float64 { return min(cmp.Or(tidy(b.predicted*below), 1), b.most) }

// trial is a step to take.
type trial struct {
	scale float64
	hold  bool
	long  bool // it must go on well after its first refusal
	retry bool // the generator spoiled the last step, at the same scale
}

// standing is what the steps so far come to.
type standing struct {
	// Nothing at or above ceiling holds, as broke shows. It is infinite if broke is nil.
	ceiling float64
	broke   *step
	held    *step // the highest below the ceiling; a hold, once a hold has broken
	holds   int   // how many broke
}

// broken says whether step i counts against its scale. One that the generator spoiled does only if every try was spoiled.
func broken(steps []*step, i int) bool {
	s := steps[i]
	if s.boundBy != byGenerator {
		return s.boundBy != ""
	}
	differs := func(t *step) bool { return t.boundBy != byGenerator || t.scale != s.scale }
	return i+1 >= tries && !slices.ContainsFunc(steps[i+1-tries:i], differs)
}

func lowestBroken(steps []*step) *step { return standingAfter(steps).broke }

func standingAfter(steps []*step) standing {
	st := standing{ceiling: math.Inf(1)}
	for i, s := range steps {
		if !broken(steps, i) {
			continue
		}
		if s.hold {
			st.holds++
		}
		if ceiling := s.ceiling(); ceiling < st.ceiling {
			st.ceiling, st.broke = ceiling, s
		}
	}
	for _, s := range steps {
		counts := s.boundBy == "" && s.scale < st.ceiling && (s.hold || st.holds == 0)
		if counts && (st.held == nil || s.scale >= st.held.scale) {
			st.held = s
		}
	}
	return st
}

// precise says whether the capacity is known as closely as it is going to be.
func (st standing) precise(b bounds) bool {
	return st.held != nil && (st.ceiling <= st.held.scale*precision || st.held.scale >= b.most)
}

// next returns the step to take after these, or false if the search is over. Once a hold has broken, every step is a hold.
func (b bounds) next(steps []*step) (trial, bool) {
	if len(steps) == 0 {
		return trial{scale: b.first()}, true
	}
	st, last := standingAfter(steps), steps[len(steps)-1]
	switch {
	case len(steps) >= mostSteps:
		return trial{}, false
	case last.boundBy == byGenerator && !broken(steps, len(steps)-1):
		return trial{scale: last.scale, hold: last.hold, retry: true}, true
	case st.precise(b) && st.broke == nil:
		return trial{}, false
	case b.needsOverdrive(st, steps):
		return trial{scale: b.overdrive(st), long: true}, true
	case st.precise(b):
		needsHold := !st.held.hold && st.broke.boundBy != byGenerator
		return trial{scale: st.held.scale, hold: true}, needsHold
	case st.held == nil && st.broke.scale <= b.least:
		return trial{}, false
	}
	scale := min(max(tidy(b.between(st, steps)), b.least), b.most)
	// The first step well past the profile's limit is the one on which a token bucket runs dry.
	wellPast := b.predicted * precision
	long := st.broke == nil && scale > wellPast && st.held.scale < wellPast
	return trial{scale: scale, hold: st.holds > 0, long: long}, true
}

// needsOverdrive says whether a limit broke late, and no step has tried to show what it lets through for good.
func (b bounds) needsOverdrive(st standing, steps []*step) bool {
	if st.broke == nil || !st.broke.unexplained() {
		return false
	}
	return !slices.ContainsFunc(steps, func(s *step) bool { return s.lasting > 0 || s.scale == b.overdrive(st) })
}

// overdrive is a scale at which a limit that broke late shows what it lets through for good.
func (b bounds) overdrive(st standing) float64 { return min(tidy(st.broke.scale*1.1), b.most) }

// between picks a scale above the highest that held and below the ceiling.
func (b bounds) between(st standing, steps []*step) float64 {
	floor := 0.0
	if st.held != nil {
		floor = st.held.scale
	}
	if st.held == nil && st.holds > 0 {
		notches := math.Pow(3, float64(st.holds-1)) // three times as far down after each hold that broke
		return st.ceiling / math.Pow(precision-0.002, notches)
	}
	for _, guess := range b.guesses(st, steps) {
		scale := tidy(guess)
		inside := scale > floor*1.004 && scale < st.ceiling/1.004
		tried := slices.ContainsFunc(steps, func(s *step) bool { return s.scale == scale })
		if inside && !tried {
			return scale
		}
	}
	switch {
	case st.broke == nil && floor < 2*b.predicted:
		return floor * 1.6 // enough for a token bucket to run dry within a step
	case st.broke == nil:
		return floor * 2
	case st.held == nil:
		return st.ceiling * min(st.ceiling/b.first(), 0.5)
	}
	return math.Sqrt(floor * st.ceiling)
}

// guesses returns scales on either side of what the capacity may be: what a token bucket was seen
// to let through, or else what the profile says and what got through in the first step that broke.
func (b bounds) guesses(st standing, steps []*step) []float64 {
	if st.broke != nil && st.ceiling < st.broke.scale {
		return []float64{st.ceiling * below}
	}
	guesses := []float64{b.predicted * below, b.predicted * above}
	partlyDelivered := func(s *step) bool { return s.boundBy != "" && s.delivered > 0.05 && s.delivered < 0.97 }
	if i := slices.IndexFunc(steps, partlyDelivered); i >= 0 {
		through := steps[i].scale * steps[i].delivered
		guesses = append(guesses, through*below, through*above, through*above*above/below)
	}
	return guesses
}
