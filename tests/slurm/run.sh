#!/bin/sh
# Start a one-node Slurm, run tests/slurm/compare_runs.py on it, and stop it.
#
#     tests/slurm/run.sh PYTHON
#
# PYTHON has stratlib with its `slurm` extra. Needs root, and Debian's slurm-wlm, munge and iproute2.
# Slurm lives in private namespaces: it sees only loopback, and cannot outlive this script.
set -eu
PATH=$PATH:/usr/sbin:/sbin

if [ "${1:-}" != --inside ]; then
    python=$(command -v "${1:?usage: $0 PYTHON}") || { echo "There is no $1." >&2; exit 2; }
    for tool in slurmctld slurmd munged ip unshare; do
        command -v $tool > /dev/null || { echo "Install slurm-wlm, munge and iproute2." >&2; exit 2; }
    done
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    trap 'exit 130' INT TERM
    unshare --net --mount --uts --pid --mount-proc --kill-child \
        "$0" --inside "$(realpath --no-symlinks "$python")" "$work"
    exit
fi
python=$2
work=$3

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # without a second address, Slurm cannot resolve 127.0.0.1

chmod 755 "$work"
mkdir "$work/etc" "$work/state" "$work/spool"
cat > "$work/etc/slurm.conf" << END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
AccountingStorageType=accounting_storage/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=batch Nodes=localhost State=UP
END
mount --bind "$work/etc" /etc/slurm # the job-step plugin drops SLURM_CONF
unset SLURM_CONF

mungekey --create --keyfile "$work/munge.key"
munged --socket "$work/munge.socket" --key-file "$work/munge.key" \
    --pid-file "$work/munge.pid" --log-file "$work/munge.log" --seed-file "$work/munge.seed"
slurmctld
slurmd

fail() {
    tail -n 20 "$work"/*.log >&2
    exit 1
}

waited=0
until [ "$(sinfo --noheader --format %T)" = idle ]; do
    [ $((waited += 1)) -le 60 ] || fail
    sleep 1
done

cd "$(dirname "$0")/../.."
"$python" -m tests.slurm.compare_runs "$work/my survey" || fail
scontrol shutdown
