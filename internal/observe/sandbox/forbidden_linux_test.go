package sandbox

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestAForbiddenSandboxGetsTheRemedyForItsSystem(t *testing.T) {
	for _, c := range []struct{ file, value, remedy string }{
		{"proc/sys/user/max_user_namespaces", "0\n", "sysctl user.max_user_namespaces"},
		{"proc/sys/user/max_net_namespaces", "0\n", "sysctl user.max_net_namespaces"},
		{"proc/sys/kernel/unprivileged_userns_clone", "0\n", "sysctl kernel.unprivileged_userns_clone=1"},
		{"proc/sys/kernel/apparmor_restrict_unprivileged_userns", "1\n", `profile ratebench "/opt/my tools/ratebench" flags=(unconfined)`},
		{".dockerenv", "", "--security-opt seccomp=unconfined"},
		{"proc/sys/kernel/apparmor_restrict_unprivileged_userns", "0\n", "ask the administrator"},
	} {
		err := forbidden("not permitted", fstest.MapFS{c.file: {Data: []byte(c.value)}}, "/opt/my tools/ratebench")
		assert.ErrorContains(t, err, c.remedy)
		assert.ErrorContains(t, err, "(not permitted), so the program was not started")
	}
}
