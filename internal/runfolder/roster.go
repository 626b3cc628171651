package runfolder

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ratebench/ratebench/internal/input"
)

// RosterFile is in the folder of a run that agents carried out. Each shard's run folder lies beside it.
const RosterFile = "fleet.json"

const rosterVersion = 1

// Roster is what a [RosterFile] holds.
type Roster struct {
	Version int    `json:"version"`
	Group   string `json:"group"`
	Agents  []Duty `json:"agents"` // by shard
}

// Duty is what became of one agent's share.
type Duty struct {
	Agent  string `json:"agent"`
	Host   string `json:"host"`
	Folder string `json:"folder"` // the agent's own, on its host
	// Problem says, to follow the agent's name, why its history is not all here.
	Problem string `json:"problem,omitempty"`
}

// Remedy tells the user what to do about an agent with a problem.
func (d Duty) Remedy() string {
	return fmt.Sprintf("Its orders may still be open: on %s, run ratebench cleanup %s", d.Host, d.Folder)
}

// Shard returns where the folder of a fleet's run keeps a shard.
func Shard(dir string, shard int) string {
	return filepath.Join(dir, fmt.Sprintf("shard-%d", shard))
}

// Save writes the roster into dir, whole or not at all.
func (r Roster) Save(dir string) error {
	r.Version = rosterVersion
	data, _ := json.MarshalIndent(r, "", "  ") // plain values always encode
	path := filepath.Join(dir, RosterFile)
	if err := os.WriteFile(path+".part", append(data, '\n'), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".part", path)
}

// ReadRoster returns nil for a folder that has none.
func ReadRoster(dir string) (*Roster, error) {
	path := filepath.Join(dir, RosterFile)
	if _, err := os.Stat(path); err != nil {
		return nil, nil
	}
	data, err := input.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var r Roster
	err = json.Unmarshal(data, &r)
	if r.Version > rosterVersion {
		return nil, input.Errorf("this run has format version %d, and this ratebench knows up to %d", r.Version, rosterVersion).
			At(path, 0).Fix("upgrade ratebench")
	}
	if err != nil || len(r.Agents) == 0 {
		return nil, input.Errorf("the file is damaged").At(path, 0).Fix("restore it from a copy")
	}
	return &r, nil
}
