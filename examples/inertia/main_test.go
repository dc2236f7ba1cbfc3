package main

// The figures follow from the eigenvalues λᵢ + λⱼ, λᵢ = 4·102²·sin²(iπ/204): the
// response is Σ 4/(λᵢ + λⱼ − 1000) over odd i and j.
func Example() {
	main()
	// Output:
	// modes below 10: 0
	// modes below 30: 1
	// modes below 100: 6
	// modes below 1000: 71
	// response at the centre: 0.505509
}
