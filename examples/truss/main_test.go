package main

// The weight and areas are the known optimum of the ten-bar truss.
func Example() {
	main()
	// Output:
	// optimal: 5060.85 lb
	// bar 5–3: 30.52 in² at  6.6 ksi
	// bar 3–1:  0.10 in² at  1.3 ksi
	// bar 4–2: 23.20 in² at  8.5 ksi
	// bar 2–0: 15.22 in² at  6.6 ksi
	// bar 3–2:  0.10 in² at 25.0 ksi
	// bar 1–0:  0.55 in² at  0.2 ksi
	// bar 5–2:  7.46 in² at 18.5 ksi
	// bar 4–3: 21.04 in² at  6.9 ksi
	// bar 3–0: 21.53 in² at  6.6 ksi
	// bar 2–1:  0.10 in² at  1.9 ksi
	// 0.01 in more deflection would save 24 lb
}
