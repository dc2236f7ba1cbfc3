//go:build noasm || !arm64

package dense

func (Level) subtractTwo(x, l0, l1 []float64, a0, a1 float64) { subtractTwo(x, l0, l1, a0, a1) }

func (Level) dotTwo(x, l0, l1 []float64) (s0, s1 float64) { return dotTwo(x, l0, l1) }
