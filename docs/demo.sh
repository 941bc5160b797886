#!/usr/bin/env bash
# A tour on simulated boards, which ./dev demo runs. It writes only to build/demo/.
set -euo pipefail
cd "$(dirname "$0")/.."
demo=build/demo
db=$demo/demo.db
rm -rf $demo
mkdir -p $demo

# expect CODES ARGUMENT...: a bad board's exit code is part of the tour, and any other ends it.
expect() {
    local code=0
    build/ledstation "${@:2}" --db $db || code=$?
    [[ $1 == *$code* ]] || { echo "ledstation ${*:2} exited with $code" >&2 && exit 1; }
}

show() {
    printf '\n$ build/ledstation %s --db %s\n' "${*:2}" $db
    expect "$@"
}

# lot CODES ARGUMENT...: tests boards of the demo's lot, whose serials are on standard input.
lot() {
    expect "$1" run backlight-16 --sim --lot DEMO-1 --json "${@:2}" >>$demo/lot.jsonl
}

serials() {
    seq -f 'BL-%04g' "$1" "$2"
}

show 0 run backlight-16 --sim --serial A1
show 1 run backlight-16 --sim --serial A2 --fault open@U1.LED5
show 1 run backlight-16 --sim --serial A3 --fault iset@U1=15k
show 0 trims A1 --format c
show 0 run matrix-4x4 --sim --serial M1
show 1 run matrix-8x16 --sim --serial M2 --fault open@U1.SW3 --fault short@U1.SW6.LED12

printf '\nTesting a lot of 400 boards, repairing most that fail, and running a gauge study...\n'
# Among the random defects: a placement fault that keeps coming back, a meter that is pulled out,
# and leaks that pass their limit but stand out from the lot.
for first in 1 101 201 301; do
    serials $first $((first + 96)) | lot 01 --operator "shift-$((first / 200 + 1))" --defect-rate 0.06
    serials $((first + 97)) $((first + 98)) | lot 1 --fault open@U1.LED11
    serials $((first + 99)) $((first + 99)) | lot 0 --fault "leak@U1.LED3=$((20 + first / 20))uA"
done
lot 3 --serial BL-0401 --fault meter-unplug@200ms
failed=$(grep '"verdict": *"FAIL"' $demo/lot.jsonl | grep -o 'BL-[0-9]*' | sed '4~4d')
lot 0 <<<"$failed"
for operator in shift-{1,2,3}{,,}; do
    seq -f 'G%g' 10 | expect 0 run backlight-16 --sim --purpose study --lot GAUGE \
        --operator "$operator" >/dev/null
done

expect 0 report unit A2 --html $demo/unit.html
expect 0 report grr --lot GAUGE --name current --html $demo/grr.html
for report in yield pareto capability lot; do
    expect 0 report $report --lot DEMO-1 --html $demo/$report.html
done
show 0 report lot --lot DEMO-1
cat <<END

Every result is in $db; try: sqlite3 $db 'SELECT * FROM findings'
The reports are beside it. Open this one in a browser: $PWD/$demo/lot.html
END
