g3 1 1 0	# minimize entropy(x, "two", y + 1) + entropy(y, "e", 2): sum_of_squares(x, y^2) = largest()
 2 1 1 0 1
 1 1 0 0 0 0
 0 0
 2 2 2
 0 3 0 1
 0 0 0 0 0
 2 2
 0 0
 0 0 0 0 0
F0 1 -1 sum_of_squares
F1 1 -1 entropy
F2 1 -1 largest
C0
o1
f0 2	#sum_of_squares
v0
o5
v1
n2
f2 0
O0 0
o0
f1 3
v0
h3:two
o0
v1
n1
f1 3
v1
h1:e
n2
x2
0 3
1 0.1
r
4 0
b
3
3
k1
1
J0 2
0 0
1 0
G0 2
0 0
1 0
