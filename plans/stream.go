package plans

import (
	"encoding/json"
	"regexp"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

const maxBatch = 1000

var streamOps = []limits.Op{limits.OpOrder, limits.OpAmend, limits.OpCancel, limits.OpAlgo, limits.OpCancelAlgo, limits.OpRead}

func (s *Stream) read(n *input.Node) error {
	*s = Stream{Op: limits.OpOrder, Via: "rest", Arrivals: "even", Line: n.Line}
	if n.Kind != input.Map {
		return n.Errorf("a stream must be a map").Fix("write it as lines of key: value")
	}
	err := n.Read(input.Fields{
		"name":        input.Parsed(&s.Name, parseName),
		"op":          input.Enum(&s.Op, streamOps...),
		"via":         input.Enum(&s.Via, "rest", "ws"),
		"account":     input.Parsed(&s.Account, parseAccount),
		"endpoint":    input.String(&s.Endpoint),
		"instruments": input.Many(&s.Instruments, func(selector *Selector) input.Reader { return selector.read }),
		"rate":        input.Parsed(&s.Rate, parseRate),
		"batch":       input.Int(&s.Batch, 1, maxBatch),
		"mixed":       input.Bool(&s.Mixed),
		"arrivals":    input.Enum(&s.Arrivals, "even", "poisson", "burst", "ramp", "sine"),
		"start":       input.Span(&s.Start),
		"duration":    input.Parsed(&s.Duration, positiveDuration),
		"elp_taker":   input.Bool(&s.ELPTaker),
		"resting":     input.Bool(&s.Resting),
		"order":       s.readOrder,
		"expect":      s.Expect.read,
	})
	if err != nil {
		return err
	}
	if s.Op == limits.OpRead && s.Endpoint == "" {
		s.Endpoint = "orders-pending"
	}
	return s.check(n)
}

// check refuses a stream that lacks a key, or has one that would be ignored.
func (s *Stream) check(n *input.Node) error {
	read, order := s.Op == limits.OpRead, s.Op == limits.OpOrder
	switch {
	case n.Get("rate") == nil:
		return n.Errorf("the stream has no rate").Fix("add rate: 30/s, rate: 90%% or rate: max")
	case len(s.Instruments) == 0 && !read:
		return n.Errorf("the stream has no instruments").Fix("add instruments: [BTC-USDT-SWAP]")
	case s.Endpoint != "" && !read:
		return n.Get("endpoint").Errorf("endpoint is only for op: read").Fix("remove it; op, via and batch choose the call")
	case s.Batch > 0 && read:
		return n.Get("batch").Errorf("a read cannot be batched").Fix("remove batch")
	case s.Batch > 1 && strings.Contains(strings.ToLower(n.Get("rate").Text), "req"):
		return n.Get("rate").Errorf("a rate counts orders, not requests").Fix("multiply it by the batch size and write it as 300/2s")
	case s.Mixed && s.Batch < 2:
		return n.Get("mixed").Errorf("mixed needs batches of two or more").Fix("add batch: 20")
	case s.ELPTaker && !order:
		return n.Get("elp_taker").Errorf("elp_taker is only for op: order").Fix("remove it")
	case s.Resting && !order && s.Op != limits.OpAlgo:
		return n.Get("resting").Errorf("resting is only for streams that place orders").Fix("remove it")
	case s.Rate.Max && s.Arrivals != "even":
		return n.Get("arrivals").Errorf("rate: max has no schedule for arrivals to shape").Fix("remove arrivals, or give a rate")
	}
	return nil
}

var accountName = regexp.MustCompile(`^\w{1,40}$`)

// parseAccount folds the case, because names that differ only in it share their environment variables.
func parseAccount(text string) (string, *input.Error) {
	if !accountName.MatchString(text) {
		return "", input.Errorf("%.40q cannot be part of an environment variable's name", text).Fix("use up to 40 letters, digits and _")
	}
	if name := strings.ToLower(text); name != "default" {
		return name, nil
	}
	return "", nil
}

func (s *Stream) readOrder(n *input.Node) (err error) {
	s.Order, err = parameters(n)
	return err
}

func parameters(n *input.Node) (map[string]any, error) {
	values := map[string]any{}
	return values, n.Each(func(item *input.Node) (err error) {
		values[item.Key], err = parameter(item)
		return err
	})
}

// parameter keeps a number's text, so that 0.10 reaches the venue as written.
func parameter(n *input.Node) (any, error) {
	switch {
	case n.Kind == input.Map:
		return parameters(n)
	case n.Kind == input.List:
		values := make([]any, len(n.Items))
		for i, item := range n.Items {
			value, err := parameter(item)
			if err != nil {
				return nil, err
			}
			values[i] = value
		}
		return values, nil
	case n.Tag == "!!null":
		return nil, n.Errorf("%.60s has no value", n.Key).Fix(`give one (the empty text is ""), or remove the key`)
	case n.Tag == "!!bool":
		return strings.EqualFold(n.Text, "true"), nil
	case (n.Tag == "!!int" || n.Tag == "!!float") && jsonNumber.MatchString(n.Text):
		return json.Number(n.Text), nil
	default:
		return n.Text, nil
	}
}

var jsonNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`)
