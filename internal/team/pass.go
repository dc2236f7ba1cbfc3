package team

// partLength entries of a vector pass take several times as long as it does to hand them to a helper.
const partLength = 1 << 12

// Parts returns into how many parts a pass over n entries is cut. That does not
// depend on the team, so that no result does.
func Parts(n int) int { return max(1, n/partLength) }

// Range returns the entries of one of those parts.
func Range(part, n int) (from, to int) {
	if from = part * partLength; part == Parts(n)-1 {
		return from, n
	}
	return from, from + partLength
}
