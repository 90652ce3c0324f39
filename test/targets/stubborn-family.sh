# Starts descendants that are hard to end, and prints every pid. Each ends by itself after five minutes.
sleep 300 &
child=$!
(trap '' TERM HUP; exec sleep 300) &
deaf=$!
setsid sleep 300 &
loner=$!
orphan=$(sleep 300 >/dev/null & echo $!)
echo "pids $$ $child $deaf $loner $orphan."
wait
