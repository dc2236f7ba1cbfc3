package team

import "context"

// Loan is a context that lends a Team to the function that it is passed to. Two teams
// that work in turn would each wait for the processors of the other's lingering helpers.
type Loan struct {
	context.Context
	Team *Team
}

// Borrow returns the Team that ctx lends, or nil.
func Borrow(ctx context.Context) *Team {
	if loan, ok := ctx.(*Loan); ok {
		return loan.Team
	}
	return nil
}
