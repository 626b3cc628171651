package clientlog

import (
	"maps"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// maxSniffed is how many files are opened early to look for a venue's host.
const maxSniffed = 16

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

// recogniseVenue goes by the hosts at the start of the logs.
func (im *importer) recogniseVenue() (string, error) {
	found := map[string]bool{}
	for _, f := range im.files[:min(len(im.files), maxSniffed)] {
		if err := f.open(); err != nil {
			return "", err
		}
		for host := range logtext.HostsIn(f.text.Head()) {
			if name := registry.ByHost(host); name != "" {
				found[name] = true
			}
		}
	}
	names := slices.Sorted(maps.Keys(found))
	switch len(names) {
	case 0:
		return registry.Names()[0], nil
	case 1:
		return names[0], nil
	}
	return "", input.Errorf("the logs name the hosts of %s", strings.Join(names, " and ")).
		Fix("verify one venue at a time, as with --venue %s; requests to the others are then left out", names[0])
}
