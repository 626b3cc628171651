package clientlog

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logfile"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// maxFilesProbed is how many files are opened early to look for a venue's host.
const maxFilesProbed = 16

func (im *importer) chooseVenue() error {
	name, profile := im.options.Venue, im.options.Profile
	if name == "" && profile != nil {
		name = profile.Venue
	}
	named := name != ""
	var err error
	if !named {
		name, err = im.recogniseVenue()
	}
	if err == nil && profile == nil {
		profile, err = limits.Load(name)
	}
	if err != nil {
		return err
	}
	im.venue = lookup.New(name, profile)
	im.venue.Named = named
	im.venue.Ignore(im.options.Ignore)
	return nil
}

// recogniseVenue goes by the hosts at the start of the logs, or where there are none, by the paths.
func (im *importer) recogniseVenue() (string, error) {
	found, called := map[string]bool{}, map[string]bool{}
	for _, f := range im.files[:min(len(im.files), maxFilesProbed)] {
		if err := f.open(); err != nil {
			return "", err
		}
		for host := range logtext.HostsIn(f.text.Head()) {
			if name := registry.ByHost(host); name != "" {
				found[name] = true
			}
		}
		maps.Copy(called, venuesCalled(f.text.Head()))
	}
	if len(found) > 0 && len(called) == 0 {
		called = im.files[0].firstVenueCalled()
	}
	if len(found) > 0 && len(called) > 0 { // a host may only be mentioned
		found = called
	}
	if len(found) == 0 {
		return cmp.Or(lookup.VenueOfPaths(im.files[0].text.Head()), registry.Names()[0]), nil
	}
	names := slices.Sorted(maps.Keys(found))
	if len(names) == 1 {
		return names[0], nil
	}
	return "", input.Errorf("the logs name the hosts of %s", strings.Join(names, " and ")).
		Fix("verify one venue at a time, as with --venue %s; requests to the others are then left out", names[0])
}

// firstVenueCalled is venuesCalled for the first line that has any. It looks well past the start, if the file can be read twice.
func (f *file) firstVenueCalled() map[string]bool {
	const mostLines = 200_000
	if f.info == nil || !f.info.Mode().IsRegular() {
		return nil
	}
	again, err := input.Open(f.path)
	if err != nil {
		return nil // the reading itself reports any such fault
	}
	defer again.Close()
	text, bad := logfile.New(again)
	for bad == nil && text.Line() < mostLines {
		line, ok := text.Next()
		if !ok {
			break
		}
		if called := venuesCalled(line); len(called) > 0 {
			return called
		}
	}
	return nil
}

// venuesCalled returns the venues whose hosts are in an address with a path, other than that of a page to read.
func venuesCalled(text string) map[string]bool {
	called := map[string]bool{}
	for start, end := logtext.NextAddress(text, 0); end > 0; start, end = logtext.NextAddress(text, end) {
		host, path, _ := logtext.SplitAddress(text[start:end])
		hasPath := len(path) > 1 || strings.HasSuffix(host, ":443") // urllib3 gives it apart
		if name := registry.ByHost(host); name != "" && hasPath && !strings.Contains(path, "docs") {
			called[name] = true
		}
	}
	return called
}
