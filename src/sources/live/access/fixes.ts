/** What to do about each obstacle, wherever memfold runs. */
import { existsSync } from 'node:fs';

export type Place = 'shell' | 'docker' | 'kubernetes';
export type Fix = Record<Place, string>;

export function currentPlace(env = process.env): Place {
  if (env.KUBERNETES_SERVICE_HOST) return 'kubernetes';
  // The second is Podman's, which takes Docker's options.
  return existsSync('/.dockerenv') || existsSync('/run/.containerenv') ? 'docker' : 'shell';
}

export function everywhere(advice: string): Fix {
  return { shell: advice, docker: advice, kubernetes: advice };
}

/** A container's added capabilities take effect only for its root. */
const DEBUG_CONTAINER =
  'run memfold as root in "kubectl debug -it POD --target=CONTAINER --profile=general --image=IMAGE"';

/** /proc/PID/mem has mode 0600, so for another owner's the right to trace is not enough. */
export function gainPrivilege(isRoot: boolean): Fix {
  return {
    shell: isRoot
      ? 'run memfold from a root shell that keeps CAP_SYS_PTRACE and CAP_DAC_READ_SEARCH (in systemd, add them to CapabilityBoundingSet=)'
      : 'run memfold with sudo, or with CAP_SYS_PTRACE and CAP_DAC_READ_SEARCH',
    docker:
      'run memfold with "docker exec --privileged --user 0 CONTAINER", or as root in a container started with --cap-add SYS_PTRACE',
    kubernetes: `${DEBUG_CONTAINER}, or set securityContext to {runAsUser: 0, capabilities: {add: [SYS_PTRACE, DAC_OVERRIDE]}}`,
  };
}

export function becomeUser(uid: number, gid: number, otherwise: Fix): Fix {
  return {
    shell: `run it as that user ("sudo -u '#${uid}' -g '#${gid}' memfold ..."), or ${otherwise.shell}`,
    docker: `run it as that user ("docker exec --user ${uid}:${gid} CONTAINER memfold ..."), or ${otherwise.docker}`,
    kubernetes: `give memfold's container runAsUser: ${uid} and runAsGroup: ${gid}, or ${otherwise.kubernetes}`,
  };
}

export function relaxYama(otherwise: Fix): Fix {
  const sysctl = '"sudo sysctl kernel.yama.ptrace_scope=0", which lets every user trace their own processes';
  return { ...otherwise, shell: `${otherwise.shell}, or run ${sysctl}` };
}

export const JOIN_PID_NAMESPACE: Fix = {
  shell: 'check the pid with ps here, or run memfold outside the namespace',
  docker:
    "check the pid with ps in this container, or start it with --pid container:NAME (or --pid host) to see another's",
  kubernetes: `check the pid with ps in this container; for another container's, set shareProcessNamespace: true or ${DEBUG_CONTAINER}`,
};

export const LEAVE_USER_NAMESPACE: Fix = {
  shell: 'run memfold with sudo outside the namespace',
  docker: 'run memfold in the target\'s own container with "docker exec", or start this one with --userns host',
  kubernetes: "run memfold in the target's own pod, or remove hostUsers: false from this one",
};

export const ALLOW_PTRACE_CALL: Fix = {
  shell: 'allow ptrace in the filter (in systemd, SystemCallFilter=ptrace)',
  docker: 'start the container with --cap-add SYS_PTRACE, or allow ptrace in its --security-opt seccomp profile',
  kubernetes: 'add SYS_PTRACE to securityContext.capabilities, or allow ptrace in its seccompProfile',
};

export const RELAX_SECURITY_MODULE: Fix = {
  shell: 'look for the denial with "sudo dmesg" or "sudo ausearch -m avc", and run memfold outside that confinement',
  docker:
    "look for the denial in the host's dmesg; --security-opt apparmor=unconfined or --security-opt label=disable lifts the confinement",
  kubernetes:
    "look for the denial in the node's dmesg; securityContext.appArmorProfile: {type: Unconfined} or seLinuxOptions: {type: spc_t} lifts the confinement",
};
