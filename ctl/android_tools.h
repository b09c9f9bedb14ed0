/*
 * Android's tools, with its arguments, output and exit statuses. They use only the shared areas
 * and the property socket, so they also work under Android's own init.
 */
#pragma once

int getprop_main(int argc, char **argv);
int setprop_main(int argc, char **argv);
int start_main(int argc, char **argv);
int stop_main(int argc, char **argv);
int watchprops_main(int argc, char **argv);

/* This one works on files alone. */
int host_init_verifier_main(int argc, char **argv);
