package clientlog

import (
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // so that --zone works on a machine that has no zone files

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/limits"
)

// Options says how to read logs. The lists hold the values of the flags of the same names.
type Options struct {
	// Venue is empty to go by Profile, then by the hosts in the logs, and then by the default.
	Venue string
	// Profile is nil for the venue's own.
	Profile  *limits.Profile
	MinUsage float64
	Stdin    io.Reader // the log named "-"

	Pattern string
	Columns []string // FIELD=NAME, or FIELD= to do without a field
	Set     []string // FIELD=VALUE, or FILE:FIELD=VALUE
	Where   []string // COLUMN=VALUE
	Zones   []string // NAME, or FILE=NAME
	Ignore  []string // a call's name or path
}

// flags is Options as parsed.
type flags struct {
	naming *naming
	// nestedPaths holds the names from --column and --where that may lead into a JSON object.
	nestedPaths []string
	pattern     *regexp.Regexp
	set         []setting
	filters     []filter
	zones       map[string]*time.Location // by file; "" for any
}

// setting is one --set.
type setting struct {
	file  string // empty for every file
	field field
	value string
}

// filter is all that --where says of one column. A row must have one of the values.
type filter struct {
	column string
	values []string
}

func (f *filter) accepts(value string) bool {
	return slices.ContainsFunc(f.values, func(want string) bool { return strings.EqualFold(want, value) })
}

const maxFilters = 64 // the bits of row.passed

func parseFlags(o *Options, paths []string) (*flags, error) {
	names, err := newNaming(o.Columns)
	if err != nil {
		return nil, err
	}
	f := &flags{naming: names, nestedPaths: names.nested(), zones: map[string]*time.Location{}}
	if bad := f.parsePattern(o.Pattern); bad != nil {
		return nil, bad
	}
	for _, text := range o.Set {
		if bad := f.addSetting(text, paths); bad != nil {
			return nil, bad
		}
	}
	for _, text := range o.Where {
		if bad := f.addFilter(text); bad != nil {
			return nil, bad
		}
	}
	for _, text := range o.Zones {
		if bad := f.addZone(text, paths); bad != nil {
			return nil, bad
		}
	}
	return f, nil
}

func (f *flags) parsePattern(text string) *input.Error {
	if text == "" {
		return nil
	}
	pattern, err := regexp.Compile(text)
	if err != nil {
		return input.Errorf("--pattern: %v", err).Fix(`write it in RE2 syntax, with groups such as (?P<instrument>\S+)`)
	}
	f.pattern = pattern
	return nil
}

func (f *flags) addSetting(text string, paths []string) *input.Error {
	name, value, ok := strings.Cut(text, "=")
	if !ok {
		return input.Errorf("--set has no \"=\"").Fix("write it as op=order")
	}
	s := setting{value: strings.TrimSpace(value)}
	if colon := strings.LastIndexByte(name, ':'); colon >= 0 {
		s.file, name = name[:colon], name[colon+1:]
	}
	var bad *input.Error
	s.field, _, bad = parseField("--set", name)
	switch {
	case bad != nil:
		return bad
	case s.field == fieldTime:
		return input.Errorf("--set cannot give every row one time").Fix("say where the time is, with --column time=NAME or --pattern")
	case s.field == fieldDate:
		if _, bad := logtime.ParseDate(s.value); bad != nil {
			return input.Errorf("--set date: %s", bad.Cause).Fix("write it as date=2026-12-20")
		}
	}
	f.set = append(f.set, s)
	return checkNamesLog("--set", s.file, paths)
}

func (f *flags) addFilter(text string) *input.Error {
	name, value, ok := strings.Cut(text, "=")
	if !ok || logtext.Squash(name) == "" {
		return input.Errorf("--where needs a column, \"=\" and a value").Fix("write it as msg=request")
	}
	at := f.filterOf(logtext.Squash(name))
	if at < 0 {
		at = len(f.filters)
		f.filters = append(f.filters, filter{column: strings.TrimSpace(name)})
	}
	if at == maxFilters {
		return input.Errorf("--where names more than %d columns", maxFilters).Fix("name fewer")
	}
	if strings.Contains(name, ".") {
		f.nestedPaths = append(f.nestedPaths, strings.TrimSpace(name))
	}
	f.filters[at].values = append(f.filters[at].values, strings.TrimSpace(value))
	return nil
}

func (f *flags) filterOf(squashed string) int {
	return slices.IndexFunc(f.filters, func(w filter) bool { return logtext.Squash(w.column) == squashed })
}

func (f *flags) addZone(text string, paths []string) *input.Error {
	file, name := "", text
	if at := strings.LastIndexByte(text, '='); at >= 0 {
		file, name = text[:at], text[at+1:]
	}
	zone := loadZone(strings.TrimSpace(name))
	if zone == nil {
		return input.Errorf("--zone: unknown zone %.60q", name).Fix("use a name such as Asia/Singapore or UTC, or an offset such as +08:00")
	}
	if f.zones[file] != nil {
		return input.Errorf("--zone gives two zones for the same logs").Fix("name a log with each, as in --zone bot.log=UTC")
	}
	f.zones[file] = zone
	return checkNamesLog("--zone", file, paths)
}

func loadZone(name string) *time.Location {
	offset := strings.TrimPrefix(strings.ToUpper(name), "UTC")
	if name != "" && (offset == "" || offset == "Z") {
		return time.UTC
	}
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if t, err := time.Parse(layout, offset); err == nil {
			_, seconds := t.Zone()
			return time.FixedZone(name, seconds)
		}
	}
	zone, err := time.LoadLocation(name)
	if err != nil || name == "" {
		return nil
	}
	return zone
}

// namesLog reports whether a flag's FILE, which may be a base name or empty for any, means the log at path.
func namesLog(file, path string) bool {
	return file == "" || filepath.Clean(file) == filepath.Clean(path) || file == filepath.Base(path)
}

func checkNamesLog(flag, file string, paths []string) *input.Error {
	if slices.ContainsFunc(paths, func(path string) bool { return namesLog(file, path) }) {
		return nil
	}
	return input.Errorf("%s names %.60q, which is not among the logs", flag, file).Fix("%s", input.Suggest(file, paths))
}

func (f *flags) zoneOf(path string) *time.Location {
	for _, file := range []string{path, filepath.Clean(path), "./" + path, filepath.Base(path), ""} {
		if zone := f.zones[file]; zone != nil {
			return zone
		}
	}
	return nil
}

// stored returns the flags as a run folder keeps them, without any value that may be a secret.
func (o *Options) stored() map[string]string {
	settings := map[string]string{}
	for name, values := range map[string][]string{
		"column": o.Columns, "zone": o.Zones, "ignore": maskEach(o.Ignore, logtext.MaskCall),
		"set": maskEach(o.Set, maskValue), "where": maskEach(o.Where, maskValue),
	} {
		if len(values) > 0 {
			settings[name] = strings.Join(values, " ")
		}
	}
	if o.Pattern != "" && !logtext.LooksLikeKey(o.Pattern) && !logtext.NamesSecret(o.Pattern) {
		settings["pattern"] = o.Pattern
	}
	return settings
}

func maskEach(values []string, mask func(string) string) (masked []string) {
	for _, value := range values {
		masked = append(masked, mask(value))
	}
	return masked
}

func maskValue(flag string) string {
	name, value, _ := strings.Cut(flag, "=")
	if logtext.NamesSecret(name) {
		return name + "=…"
	}
	return name + "=" + logtext.MaskName(value)
}
