# A day at a warehouse: lorries unload at a door, and then wait for a clerk to check the load.
# It reads trials as CSV (id, seed, doors, clerks), and prints each one's mean wait in minutes.

# Park and Miller's generator, since rand() differs between one awk and another.
function uniform() { state = state * 48271 % 2147483647; return state / 2147483647 }
function exponential(mean) { return -mean * log(uniform()) }

# Give a lorry to the server that is free first, and return when it leaves.
function serve(free, servers, now, minutes,    first, i) {
    first = 1
    for (i = 2; i <= servers; i++) if (free[i] < free[first]) first = i
    if (free[first] > now) { waited += free[first] - now; now = free[first] }
    return free[first] = now + minutes
}

BEGIN { FS = OFS = ","; print "id", "wait" }

NR > 1 {
    state = $2 % 2147483646 + 1
    split("", doors); split("", clerks)
    waited = lorries = 0
    for (clock = exponential(5); clock < 720; clock += exponential(5)) {
        # Keep the lorries in the order in which they leave the doors.
        left = serve(doors, $3, clock, 10 + exponential(15)); check = exponential(12)
        for (i = ++lorries; i > 1 && unloaded[i - 1] > left; i--) {
            unloaded[i] = unloaded[i - 1]; checking[i] = checking[i - 1]
        }
        unloaded[i] = left; checking[i] = check
    }
    for (i = 1; i <= lorries; i++) serve(clerks, $4, unloaded[i], checking[i])
    print $1, waited / lorries
}
