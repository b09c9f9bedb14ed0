/* Between the first stage and the second: loads the system's SELinux policy, if it has one. */
#pragma once

/* With a policy, this executes the second stage, which puts init in its domain. Else it returns. */
void selinux_setup_main(int argc, char **argv);

/* For the second stage: labels what was made before there was a policy. */
void relabel_early_files(void);
