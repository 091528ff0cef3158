// Shell scripts that stand for builds of a compiler.

/** `cc`, with flags after all others. `build` only makes the script differ from the last one. */
export const withFlags = (cc, flags = '', build = '') => `#!/bin/sh\n# ${build}\nexec ${cc} "$@" ${flags}\n`;

/** `cc` with a bad patch: in what it makes of C at -O2, the lines of assembly that match `pattern` are lost. */
export const losing = (cc, pattern) => `#!/bin/bash
case " $* " in *" -emit-llvm "* | *" -E "* | *" -### "*) exec ${cc} "$@" ;; *" -O2 "*) ;; *) exec ${cc} "$@" ;; esac
case " $* " in *" -c "*) stage=-c ;; *" -S "*) stage=-S ;; *) exec ${cc} "$@" ;; esac
output=\${!#}
${cc} "$@" -S || exit
sed -i '/${pattern}/d' "$output"
[ $stage = -S ] || { mv "$output" "$output.s" && ${cc} -c "$output.s" -o "$output"; }
`;

/** gcc 12 gets this one wrong, and `-fno-ipa-reference` cures it. */
export const STATIC_CASE = 'static-store-before-handshake.c';
export const CURE = '-fno-ipa-reference';
