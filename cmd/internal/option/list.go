package option

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// WriteNames lists every name that is an option, in order and one a line, with
// its meaning. Clients take the first word of each line.
func WriteNames(w io.Writer) {
	var all []option
	for _, g := range New().groups {
		for _, o := range g.options {
			if all = append(all, o); o.alias != "" {
				all = append(all, option{name: o.alias, help: "the same as " + o.name})
			}
		}
	}
	for name := range strings.FieldsSeq(foreignNames) {
		o, _ := findForeign(name)
		all = append(all, o)
	}
	slices.SortFunc(all, func(a, b option) int { return strings.Compare(a.name, b.name) })
	for _, o := range all {
		if o.inert {
			o.help = "no effect: " + o.help
		}
		fmt.Fprintf(w, "%-39s %s\n", o.name, o.help)
	}
}

// WriteManual describes every option, in the form that print_options_mode asks for.
func (s *Settings) WriteManual(w io.Writer) {
	[...]func(io.Writer){WriteList, WriteMarkdown}[s.manualForm](w)
}

// WriteList describes every option for a terminal.
func WriteList(w io.Writer) {
	for _, g := range New().groups {
		fmt.Fprintf(w, "\n%s:\n", g.title)
		for _, o := range g.options {
			if o.inert {
				fmt.Fprintf(w, "  %-32s %s\n", o.name, o.help)
			} else {
				fmt.Fprintf(w, "  %-32s %s [%s]\n      %s\n", o.names("%s"), o.value.domain(), o.value.current(), o.help)
			}
		}
	}
}

// WriteMarkdown describes every option for the manual.
func WriteMarkdown(w io.Writer) {
	for _, g := range New().groups {
		fmt.Fprintf(w, "\n## %s\n\n", g.title)
		if g.title == inertTitle {
			fmt.Fprint(w, "Each of these is checked and gets one notice in the log.\n\n| Option | Why |\n|---|---|\n")
		} else {
			fmt.Fprint(w, "| Option | Default | Values | Meaning |\n|---|---|---|---|\n")
		}
		for _, o := range g.options {
			if o.inert {
				fmt.Fprintf(w, "| `%s` | %s |\n", o.name, o.help)
			} else {
				fmt.Fprintf(w, "| %s | %s | %s | %s |\n", o.names("`%s`"), o.value.current(), o.value.domain(), o.help)
			}
		}
	}
	fmt.Fprintf(w, "\nThe rest of Ipopt's options get a notice too, whatever their value: every name that starts with\n"+
		"`resto.`, `%s`, and these.\n\n```\n%s\n```\n", strings.ReplaceAll(foreignPrefixes, " ", "`, `"), foreignNames)
}

func (o option) names(format string) string {
	if o.alias == "" {
		return fmt.Sprintf(format, o.name)
	}
	return fmt.Sprintf(format+", "+format, o.name, o.alias)
}
