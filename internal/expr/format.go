package expr

import (
	"strconv"
	"strings"
)

func formatNumber(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }

func formatCall(name string, args []float64) string {
	texts := make([]string, len(args))
	for i, v := range args {
		texts[i] = formatNumber(v)
	}
	return name + "(" + strings.Join(texts, ", ") + ")"
}
