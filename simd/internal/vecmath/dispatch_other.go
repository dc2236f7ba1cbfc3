//go:build noasm || !amd64

package vecmath

// Without assembly, all is left to the loops in Go.

func (Unit) combine(_, _, _ []float64, _, _ float64) int { return 0 }
func (Unit) scale(_, _ []float64, _ float64) int         { return 0 }
func (Unit) mul(_, _, _ []float64) int                   { return 0 }
func (Unit) div(_, _, _ []float64) int                   { return 0 }
func (Unit) sum(_ *[8]float64, _ []float64) int          { return 0 }
func (Unit) dot(_ *[8]float64, _, _ []float64) int       { return 0 }
func (Unit) norm1(_ *[8]float64, _ []float64) int        { return 0 }
func (Unit) normInf(_ *[8]float64, _ []float64) int      { return 0 }
func (Unit) sqrt(_, _ []float64) int                     { return 0 }
func (Unit) exp(_, _ []float64) int                      { return 0 }
func (Unit) log(_, _ []float64) int                      { return 0 }
func (Unit) sin(_, _ []float64) int                      { return 0 }
func (Unit) cos(_, _ []float64) int                      { return 0 }
