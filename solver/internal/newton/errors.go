package newton

import (
	"errors"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// Setback is a reason for which a method gives up, and another might do better.
type Setback string

func (s Setback) Error() string { return string(s) }

// The setbacks that several methods share.
const (
	ErrNoStep Setback = "no step makes progress"
	ErrSlow   Setback = "progress is too slow"
)

// GaveUp reports whether err is numerical trouble, and no reason to end the solve.
func GaveUp(err error) bool {
	_, setback := err.(Setback) //nolint:errorlint // none is ever wrapped
	return setback || nlp.IsUndefined(err) || errors.Is(err, kkt.ErrSingular)
}
