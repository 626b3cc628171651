package watch

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

const (
	restVar = "RATEBENCH_REST_URL"
	wsVar   = "RATEBENCH_WS_URL"

	// shortestCopy keeps a placeholder such as "test" from being taken for a credential in other variables.
	shortestCopy = 8
)

// credentialName splits what follows a venue's prefix into an account and a kind. It knows
// the usual spellings as well as ratebench's own, since it is the user's program that reads them.
var credentialName = regexp.MustCompile(`^(.*?)_?(?:API_?|ACCESS_?)?(?:(PASSPHRASE|PASSWORD|PASS)|(SECRET(?:_?KEY)?|PRIVATE_?KEY)|KEY)$`)

// environment returns env with the simulator's addresses, and with its credentials in place
// of those of every venue, so that a program that ignores the addresses cannot trade.
func environment(env []string, restURL, wsURL string) []string {
	values := map[string]string{}
	for _, entry := range env {
		if name, value, ok := strings.Cut(entry, "="); ok {
			values[name] = value
		}
	}
	changes := map[string]string{}
	for _, name := range registry.Names() {
		v, _ := registry.Lookup(name) // the name is the registry's own
		maps.Copy(changes, credentials(v.Facts, values))
	}
	replacements := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		if secret := values[name]; len(secret) >= shortestCopy {
			replacements[secret] = changes[name]
		}
	}
	for name, value := range values {
		if replacement, copied := replacements[value]; copied && changes[name] == "" {
			changes[name] = replacement
		}
	}
	changes[restVar], changes[wsVar] = restURL, wsURL
	// Some HTTP libraries would send even loopback traffic to a proxy.
	if direct := cmp.Or(values["no_proxy"], values["NO_PROXY"]); direct != "*" {
		changes["no_proxy"] = strings.TrimPrefix(direct+",127.0.0.1", ",")
		changes["NO_PROXY"] = changes["no_proxy"]
	}

	env = slices.DeleteFunc(slices.Clone(env), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		_, changed := changes[name]
		return changed
	})
	for name, value := range changes {
		env = append(env, name+"="+value)
	}
	return env
}

// credentials returns the simulator's value for each of a venue's variables. Each named
// account becomes one of the simulator's; names that had one key still share an account.
func credentials(facts *venue.Facts, values map[string]string) map[string]string {
	changes := map[string]string{facts.KeyVar: venue.SimKey, facts.SecretVar: venue.SimSecret}
	if facts.PassphraseVar != "" {
		changes[facts.PassphraseVar] = venue.SimPassphrase
	}
	prefix := facts.KeyVar[:strings.IndexByte(facts.KeyVar, '_')+1]
	byAccount, byKey := map[string]string{"": venue.SimKey}, map[string]string{values[facts.KeyVar]: venue.SimKey}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		rest, ours := strings.CutPrefix(strings.ToUpper(name), prefix)
		switch m := credentialName.FindStringSubmatch(rest); {
		case !ours || m == nil:
		case m[2] != "":
			changes[name] = venue.SimPassphrase
		case m[3] != "":
			changes[name] = venue.SimSecret
		default:
			delete(byKey, "")
			key := cmp.Or(byAccount[m[1]], byKey[values[name]], fmt.Sprintf("%s-%d", venue.SimKey, len(byAccount)+1))
			changes[name], byAccount[m[1]], byKey[values[name]] = key, key, key
		}
	}
	return changes
}
