package judge

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ratebench/ratebench/internal/input"
)

const (
	rosterFile    = "fleet.json"
	rosterVersion = 1
)

// Roster is the fleet.json of a run that agents carried out. Each shard's run folder lies beside it.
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

// ShardFolder returns where the folder of a fleet's run keeps a shard.
func ShardFolder(dir string, shard int) string {
	return filepath.Join(dir, fmt.Sprintf("shard-%d", shard))
}

// Save writes the roster into dir, whole or not at all.
func (r Roster) Save(dir string) error {
	r.Version = rosterVersion
	data, _ := json.MarshalIndent(r, "", "  ") // plain values always encode
	path := filepath.Join(dir, rosterFile)
	if err := os.WriteFile(path+".part", append(data, '\n'), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".part", path)
}

// readRoster returns nil for a folder that has none.
func readRoster(dir string) (*Roster, error) {
	path := filepath.Join(dir, rosterFile)
	if _, err := os.Stat(path); err != nil {
		return nil, nil
	}
	data, err := input.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var r Roster
	switch err := json.Unmarshal(data, &r); {
	case r.Version > rosterVersion:
		return nil, input.Errorf("this run has format version %d, and this ratebench knows up to %d", r.Version, rosterVersion).At(path, 0).Fix("upgrade ratebench")
	case err != nil || len(r.Agents) == 0:
		return nil, input.Errorf("the file is damaged").At(path, 0).Fix("restore it from a copy")
	}
	return &r, nil
}

// withShards puts the folders of its shards in the place of each fleet's folder.
// A shard is left out only if its agent had a problem before it could send a header.
func withShards(dirs []string) ([]string, error) {
	var all []string
	for _, dir := range dirs {
		roster, err := readRoster(dir)
		if err != nil {
			return nil, err
		}
		if roster == nil {
			all = append(all, dir)
			continue
		}
		before := len(all)
		for shard, duty := range roster.Agents {
			folder := ShardFolder(dir, shard)
			if _, err := os.Stat(filepath.Join(folder, "run.json")); duty.Problem == "" || !errors.Is(err, fs.ErrNotExist) {
				all = append(all, folder)
			}
		}
		if len(all) == before {
			return nil, input.Errorf("no agent delivered a history").At(dir, 0).Fix("report the agents' own folders, which %s lists", rosterFile)
		}
	}
	return all, nil
}
