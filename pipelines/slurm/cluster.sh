#!/usr/bin/env bash
# A single-node Slurm for tests. Run as root, with Debian's slurm-wlm and iproute2 installed.
#
#   cluster.sh start FOLDER             FOLDER takes the configuration, state and logs
#   cluster.sh run FOLDER COMMAND...    run a command that can reach the cluster
#   cluster.sh stop FOLDER
#
# The daemons and jobs live in namespaces of their own. Their only network interface is loopback,
# they share nothing with another Slurm on this machine, and they all end together.
set -euo pipefail

fail() {
    echo "cluster.sh: $*" >&2
    exit 1
}

write_configuration() {
    cat >"$SLURM_CONF" <<END
ClusterName=cobra
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$folder/jobs.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
DefMemPerCPU=500
# Refuse a job that is larger than the node, which would otherwise wait for ever.
EnforcePartLimits=ALL
# With no accounting database, squeue must remember finished jobs.
MinJobAge=3600
$(slurmd -C | sed -n '1s/^NodeName=[^ ]*/NodeName=localhost NodeAddr=127.0.0.1/p')
PartitionName=main Nodes=localhost Default=YES State=UP
END
}

# The first process of the namespaces. When it ends, the kernel ends all the others.
serve() {
    trap exit TERM
    ip link set lo up
    # Slurm resolves no name, even localhost, while 127.0.0.1 is the only address.
    ip address add 127.0.0.2/8 dev lo
    hostname localhost
    # Snakemake drops SLURM_CONF inside a job. Only these namespaces see this mount.
    mount --bind "$folder/etc" /etc/slurm
    # --force: the folder may lie under one that others can write, such as /tmp.
    munged --foreground --force --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
        --pid-file "$folder/munged.pid" --seed-file "$folder/munged.seed" &
    wait_until test -S "$folder/munge.socket"
    slurmctld -D &
    slurmd -D &
    wait -n
}

wait_until() {
    local deadline=$((SECONDS + 60))
    until "$@"; do
        [ "$SECONDS" -lt "$deadline" ] || return 1
        sleep 0.2
    done
}

# Prints that process's id. It is found by its arguments, so a stale file names no other.
server() {
    [ -f "$folder/unshare.pid" ] &&
        pgrep --parent "$(cat "$folder/unshare.pid")" --full 'cluster\.sh serve '
}

is_stopped() { ! server >/dev/null; }

is_idle() { [ "$(run sinfo --noheader --format %t 2>/dev/null)" = idle ]; }

run() {
    local process
    process=$(server) || fail "no cluster is running in $folder"
    nsenter --target "$process" --net --uts "$@"
}

start() {
    [ "$(id -u)" -eq 0 ] || fail "must run as root"
    for program in ip munged slurmctld slurmd sinfo; do
        command -v "$program" >/dev/null || fail "no $program: apt-get install slurm-wlm iproute2"
    done
    is_stopped || fail "a cluster is already running in $folder"
    mkdir -p "$folder"/{etc,spool,state}
    mungekey --create --force --keyfile "$folder/munge.key"
    write_configuration
    setsid unshare --net --uts --pid --mount-proc --kill-child "$0" serve "$folder" \
        </dev/null >"$folder/daemons.log" 2>&1 &
    echo $! >"$folder/unshare.pid"
    if ! wait_until is_idle; then
        stop
        tail "$folder/daemons.log" >&2
        fail "Slurm did not start: see $folder/daemons.log"
    fi
    run sinfo --Node --long
}

stop() {
    local process
    process=$(server) || return 0
    kill "$process"
    wait_until is_stopped || fail "process $process has not ended"
}

usage="usage: cluster.sh start FOLDER | run FOLDER COMMAND... | stop FOLDER"
[ $# -ge 2 ] || fail "$usage"
folder=$(realpath --canonicalize-missing "$2")
export SLURM_CONF=$folder/etc/slurm.conf
case $1 in
    start | serve | stop) "$1" ;;
    run) run "${@:3}" ;;
    *) fail "$usage" ;;
esac
