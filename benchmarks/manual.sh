#!/usr/bin/env bash
# Measures the tables of docs/benchmarks.md in one run. Each part leaves its record and plots in build/manual-figures.
set -euo pipefail
cd "$(dirname "$0")/.."

# Arguments: a name, the data sets, the solvers, the tolerances, the time limit, and further flags.
part() {
    saddleball bench --size full --budget 0.4 --out "build/manual-figures/$1" \
        --data "$2" --solver "$3" --tol "$4" --timeout "$5" "${@:6}"
}

points=enclose/gaussian,enclose/heavy,enclose/shell,enclose/digits,enclose/fashion,enclose/sentences
part points $points enclose/auto,core-set,miniballcpp 1e-9 4 --threads 1,2
part loose $points,inscribe/round,inscribe/stretched /exact,/saddle 1e-3 4
part plane enclose/plane /auto,opencv,shapely,miniballcpp 1e-6 4
part polytopes inscribe/ /auto,daqp,piqp,highs 1e-9 8
part scattered sparse/scattered "" 1e-3 30
part packing sparse/packing "" 1e-2 30
part models relative/ "" 1e-9 6
part polygons circles/ "" 1e-3,1e-9 10 --threads 1,2
part batches batch/ "" 1e-9 6 --threads 1,2
part facets reduce/,cuts/,middle/ "" 1e-9 25
# DAQP reaches eight digits of a support value, so all solvers are asked for eight.
part support support/,box/ "" 1e-8 40
part ellipsoids cloud-,walls-,inscribe-ellipsoid/textbook /auto,todd,polyround,clarabel 1e-7 4
part rounding round/ "" 1e-9 60
part kernels fwht,exp-weights,step,special "" 1e-9 6
# The two plots come from smaller inputs, which more solvers finish.
part plots enclose/,inscribe/ "" 1e-3,1e-9 0.5 --size small --budget 0.05
