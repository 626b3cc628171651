package limits_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/limits"
)

func TestBuiltinsSurviveBeingWritten(t *testing.T) {
	for _, name := range append(limits.Builtins(), "none") {
		p, err := limits.Load(name)
		require.NoError(t, err)
		data, err := p.YAML()
		require.NoError(t, err)
		again, err := limits.Parse("profile.yaml", data)
		require.NoError(t, err, string(data))
		require.Equal(t, p.Rules, again.Rules)
		require.Equal(t, p.MaxBatch, again.MaxBatch)
	}
}
