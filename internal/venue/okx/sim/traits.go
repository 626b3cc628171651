package sim

import (
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
)

// traits is what sets the simulated accounts apart from an ordinary one. It does not change once it is made.
type traits struct{}

// parseTraits reads Account.Traits.
func parseTraits(texts []string) (traits, error) {
	if len(texts) > 0 {
		return traits{}, input.Errorf("OKX accounts have no trait %.40q", texts[0]).Fix("remove --account-trait")
	}
	return traits{}, nil
}

// refuseKey may refuse a REST call or a login that is otherwise in order. It runs before the limiter for REST.
func (d *dialect) refuseKey(*simulator.Call) {}

// refuseOrder may reject a plain or algo order that is being placed. It runs without the Server's lock.
func (d *dialect) refuseOrder(*item, *order) {}

// refuseSubscription returns an event that follows the acknowledgement of a private channel and ends the subscription, or nil.
func (d *dialect) refuseSubscription(_ *client, _ string) []byte { return nil }

// rewriteReply may replace the finished reply to a REST call. It runs under the Server's lock.
func (d *dialect) rewriteReply(*simulator.Call, *client) {}

// holds says whether the accounts have any of a currency.
func (d *dialect) holds(string) bool { return true }
