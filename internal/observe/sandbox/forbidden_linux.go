package sandbox

import (
	"fmt"
	"io/fs"
	"strings"
)

// appArmorRemedy lets one binary have user namespaces, and leaves the restriction in place for all others.
const appArmorRemedy = `allow them to this binary alone:

  sudo tee /etc/apparmor.d/ratebench <<'END'
abi <abi/4.0>,
profile ratebench %q flags=(unconfined) {
  userns,
}
END
  sudo apparmor_parser -r /etc/apparmor.d/ratebench
`

const containerRemedy = "start it with --security-opt seccomp=unconfined --security-opt apparmor=unconfined " +
	"--security-opt systempaths=unconfined"

// forbidden explains why the system, whose files are under root, did not let the binary at self make a sandbox.
func forbidden(cause string, root fs.FS, self string) error {
	setting := func(name string) string {
		value, _ := fs.ReadFile(root, "proc/sys/"+name) // most systems lack some of them
		return strings.TrimSpace(string(value))
	}
	exists := func(name string) bool {
		_, err := fs.Stat(root, name)
		return err == nil
	}

	var advice string
	switch {
	case setting("user/max_user_namespaces") == "0":
		advice = "User namespaces are switched off; switch them on with: sudo sysctl user.max_user_namespaces=1000"
	case setting("user/max_net_namespaces") == "0":
		advice = "Network namespaces are switched off; switch them on with: sudo sysctl user.max_net_namespaces=1000"
	case setting("kernel/unprivileged_userns_clone") == "0":
		advice = "Only root may make user namespaces; allow it with: sudo sysctl kernel.unprivileged_userns_clone=1"
	case exists(".dockerenv"), exists("run/.containerenv"):
		advice = "This container does not allow namespaces inside it; " + containerRemedy
	case setting("kernel/apparmor_restrict_unprivileged_userns") == "1":
		advice = "AppArmor restricts user namespaces; " + fmt.Sprintf(appArmorRemedy, self)
	default:
		advice = "It needs user, network, mount and process namespaces; ask the administrator to allow them to this user"
	}
	return fmt.Errorf("this system does not allow the sandbox (%s), so the program was not started.\n%s\n"+
		"Or use --proxy, which needs no permission but does not confine the program", cause, advice)
}
