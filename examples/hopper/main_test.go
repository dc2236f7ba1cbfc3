package main

// A fall of 1 m takes 0.452 s, which ends in the step to 0.46 s.
func Example() {
	main()
	// Output:
	// optimal, strongly stationary: effort 28.26
	// lands after 0.46 s, and then rests on 9.81 N/kg
}
