/* dials.den in Promela.
   usage: spin -DN=6 -a dials.pml && cc -O2 -DSAFETY -DBFS -o pan pan.c && ./pan -w22 */
byte dial[8];

#define TURN(i) :: d_step { i < N -> dial[i] = (dial[i] + 1) % 10 }

active proctype turner() {
  do
  TURN(0) TURN(1) TURN(2) TURN(3) TURN(4) TURN(5) TURN(6) TURN(7)
  od
}
