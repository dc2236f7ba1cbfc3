* Fixed form: names hold spaces, and the right-hand side has no set name.
NAME          TIMBER
ROWS
 N  NET COST
 L  SAW MILL
COLUMNS
    MARK 1    'MARKER'                 'INTORG'
    OAK 1     NET COST           -3.   SAW MILL            4.
    MARK 2    'MARKER'                 'INTEND'
    PINE 2    NET COST           -2.   SAW MILL            1.           00000090
RHS
              SAW MILL          12.5
BOUNDS
 UP STOCK A   PINE 2              8.
ENDATA
