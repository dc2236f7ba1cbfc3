package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/model"
)

// capped is min (x − 2)² with x ≥ 0 and x² ≤ limit. For a limit of 1, x and λ are 1.
func capped(limit float64) *model.Model {
	m := model.New()
	x := m.Var("x").Within(0, 10).Start(0.5)
	m.Minimize(x.Plus(-2).Pow(2))
	m.Constrain("cap", model.Le(x.Pow(2), limit))
	return m
}

func TestTheTablesOfTheManualAreRewrittenInPlace(t *testing.T) {
	dir := t.TempDir()
	for name := range published() {
		limit := 1.0
		if name == "hs002" {
			limit = -1
		}
		if err := nl.WriteFile(filepath.Join(dir, name+".nl"), capped(limit)); err != nil {
			t.Fatal(err)
		}
	}
	old, err := os.ReadFile("../../docs/methods.md")
	if err != nil {
		t.Fatal(err)
	}
	page := filepath.Join(dir, "page.md")
	if err := os.WriteFile(page, old, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := rewrite(t.Context(), page, dir, []string{filepath.Join(dir, "hs002.nl")}); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	prose, _, _ := strings.Cut(string(old), "<!--")
	for _, want := range []string{prose, "| 73 | 1,101 | hs013 |", "| `method=shifted` | 73 |", "| hs002 | 9 | – | – |", "| hs002 | 1 | – |", "## References"} {
		if !strings.Contains(string(text), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if err := rewrite(t.Context(), page, t.TempDir(), nil); err == nil {
		t.Error("an empty folder is no error")
	}
}
