/* Lets a program written for Ipopt compile against innerpath as it is. */
#include "IpoptConfig.h"
#include "innerpath.h"
