# Prints a structured mesh, in SU2's format, of the layer ahead of a body of radius 0.05 m.
# Its lines are rays from the centre, and curves at fixed fractions of the way from the wall to
# Billig's estimate of the shock. The script `solve` explains the variables.

function billig_depth(angle,    low, high, r, sweep, k) {
  low = 1; high = 5
  for (k = 0; k < 40; k++) {
    r = (low + high) / 2
    sweep = sqrt(1 + (r * sin(angle) / curvature) ^ 2 / (mach ^ 2 - 1)) - 1
    if (r * cos(angle) < 1 + standoff - curvature * (mach ^ 2 - 1) * sweep) low = r; else high = r
  }
  return r - 1
}

# Proportional to the number of cells below a fraction s of that depth, plus a constant.
function cells_below(s) { return s + band * (at_shock * atan2(s - 1, band) + at_wall * atan2(s, band)) }

function fraction(share,    low, high, s, k) {
  low = 0; high = margin
  for (k = 0; k < 50; k++) {
    s = (low + high) / 2
    if (cells_below(s) < (1 - share) * cells_below(0) + share * cells_below(margin)) low = s; else high = s
  }
  return s
}

function marker(name, first, stride, count,    k) {
  printf "MARKER_TAG= %s\nMARKER_ELEMS= %d\n", name, count
  for (k = 0; k < count; k++) print 3, first + k * stride, first + (k + 1) * stride
}

BEGIN {
  band = 0.08; row = across + 1
  if (body == "sphere") { standoff = 0.143 * exp(3.24 / mach ^ 2); curvature = 1.143 * exp(0.54 / (mach - 1) ^ 1.2) }
  else { standoff = 0.386 * exp(4.67 / mach ^ 2); curvature = 1.386 * exp(1.8 / (mach - 1) ^ 0.75) }
  printf "NDIME= 2\nNELEM= %d\n", along * across
  for (i = 0; i < along; i++)
    for (j = 0; j < across; j++) { k = i * row + j; print 9, k, k + row, k + row + 1, k + 1 }
  printf "NPOIN= %d\n", (along + 1) * row
  for (j = 0; j <= across; j++) level[j] = fraction(j / across)
  for (i = 0; i <= along; i++) {
    angle = atan2(1, 0) * i / along * (at_axis + (1 - at_axis) * i / along)
    depth = billig_depth(angle)
    for (j = 0; j <= across; j++) {
      r = 0.05 * (1 + depth * level[j])
      printf "%.12g %.12g\n", -r * cos(angle), r * sin(angle)
    }
  }
  print "NMARK= 4"
  marker("wall", 0, row, along); marker("inlet", across, row, along)
  marker("axis", 0, 1, across); marker("outlet", along * row, 1, across)
}
