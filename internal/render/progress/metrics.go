package progress

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/ratebench/ratebench/internal/input"
)

var (
	seriesLabels = []string{"stream", "op", "via"}
	bucketLabels = []string{"rule", "key", "account"}

	requestsDesc = prometheus.NewDesc("ratebench_requests_total", "Requests recorded.", seriesLabels, nil)
	ordersDesc   = prometheus.NewDesc("ratebench_orders_total", "Orders by outcome.", []string{"stream", "op", "via", "outcome"}, nil)
	responseDesc = prometheus.NewDesc("ratebench_response_seconds", "Time from due to answered, of accepted requests.", seriesLabels, nil)
	usedDesc     = prometheus.NewDesc("ratebench_bucket_used", "What a bucket was offered in its last window.", bucketLabels, nil)
	limitDesc    = prometheus.NewDesc("ratebench_bucket_limit", "What a bucket allows in a window.", bucketLabels, nil)
	fullestDesc  = prometheus.NewDesc("ratebench_rule_use_ratio", "Use over limit of a rule's fullest bucket.", []string{"rule"}, nil)
)

// Serve serves Prometheus metrics at /metrics until stop is called, and returns the host
// and port that it bound. An address without a host, such as "9100" or ":9100", is on loopback.
func (m *Monitor) Serve(addr string) (bound string, stop func(), err error) {
	addr, err = input.ListenAddress(addr)
	if err != nil {
		return "", nil, err
	}
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return "", nil, fmt.Errorf("serving metrics: %w", err)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{m})
	mux := http.NewServeMux()
	options := promhttp.HandlerOpts{MaxRequestsInFlight: 4, ErrorHandling: promhttp.ContinueOnError}
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, options))
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go server.Serve(listener) //nolint:errcheck // it returns when stop closes it
	stop = func() {
		server.Close()
		listener.Close() // in case Serve has not taken it yet
	}
	return listener.Addr().String(), stop, nil
}

// collector reads the monitor's counters when Prometheus asks, so that Observe pays nothing for it.
type collector struct{ monitor *Monitor }

func (collector) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{requestsDesc, ordersDesc, responseDesc, usedDesc, limitDesc, fullestDesc} {
		out <- desc
	}
}

func (c collector) Collect(out chan<- prometheus.Metric) {
	s := c.monitor.snapshot()
	send := func(desc *prometheus.Desc, kind prometheus.ValueType, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, kind, value, valid(labels...)...)
	}
	for _, one := range s.series {
		send(requestsDesc, prometheus.CounterValue, float64(one.requests), one.stream, one.op, one.via)
		for i, n := range one.orders {
			send(ordersDesc, prometheus.CounterValue, float64(n), one.stream, one.op, one.via, string(outcomes[i]))
		}
		out <- one.histogram()
	}
	seen := map[string]bool{}
	for _, u := range s.buckets {
		if !seen[u.Rule.Name] {
			seen[u.Rule.Name] = true
			send(fullestDesc, prometheus.GaugeValue, u.share(), u.Rule.Name)
		}
		if u.ID < maxSeries {
			send(usedDesc, prometheus.GaugeValue, float64(u.used), u.Rule.Name, u.Key, u.Account)
			send(limitDesc, prometheus.GaugeValue, float64(u.Limit), u.Rule.Name, u.Key, u.Account)
		}
	}
}

func (s *series) histogram() prometheus.Metric {
	var count uint64
	cumulative := make(map[float64]uint64, len(bounds))
	for i, bound := range bounds {
		count += s.within[i]
		cumulative[bound.Seconds()] = count
	}
	count += s.within[len(bounds)] // beyond the last bound
	return prometheus.MustNewConstHistogram(responseDesc, count, s.seconds, cumulative, valid(s.stream, s.op, s.via)...)
}

// valid mends label values in place: one that is not UTF-8 would make the client library panic.
func valid(values ...string) []string {
	for i, value := range values {
		values[i] = strings.ToValidUTF8(value, "\uFFFD")
	}
	return values
}
