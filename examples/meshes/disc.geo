// One period of a square array of discs. Make the meshes with
//   gmsh -2 -format msh41 -setnumber area 0.5 -o disc-50.msh disc.geo
//   gmsh -2 -format msh41 -setnumber area 0.7 -o disc-70.msh disc.geo
DefineConstant[ area = 0.5 ];

// The disc is a regular polygon, whose radius gives it exactly that area.
sides = 64;
radius = Sqrt(2 * area / (sides * Sin(2 * Pi / sides)));
For i In {1:sides}
  Point(i) = {0.5 + radius * Cos(2 * Pi * (i + 0.5) / sides), 0.5 + radius * Sin(2 * Pi * (i + 0.5) / sides), 0, 0.05};
EndFor
For i In {1:sides}
  Line(i) = {i, i % sides + 1};
EndFor

Point(101) = {0, 0, 0, 0.05}; Point(102) = {1, 0, 0, 0.05}; Point(103) = {1, 1, 0, 0.05}; Point(104) = {0, 1, 0, 0.05};
Line(101) = {101, 102}; Line(102) = {102, 103}; Line(103) = {104, 103}; Line(104) = {101, 104};
Periodic Curve{102} = {104} Translate{1, 0, 0};
Periodic Curve{103} = {101} Translate{0, 1, 0};

Curve Loop(1) = {1:sides};
Curve Loop(2) = {101, 102, -103, -104};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 1};
Physical Surface("disc", 1) = {1};
Physical Surface("matrix", 2) = {2};
