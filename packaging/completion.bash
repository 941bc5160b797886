# Bash completion for ledstation. The build fills in the tables from the program's own.
# shellcheck shell=bash

_ledstation_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@" -- "${COMP_WORDS[COMP_CWORD]}")
}

# Offers what a usage line or an option calls for: FILE, RECIPE, or choices such as json|csv.
_ledstation_value() {
    local recipes="
@RECIPES@
"
    [[ $1 != RECIPE && $1 != FILE... ]] || _ledstation_offer -W "$recipes"
    case $1 in
    *'|'*) _ledstation_offer -W "${1//|/ }" ;;
    RECIPE | FILE* | PATH | TARGET)
        compopt -o filenames 2>/dev/null
        _ledstation_offer -f
        ;;
    esac
}

_ledstation() {
    # By command: the first word of its usage; and its options, with =VALUE if they take one.
    local -A operand options
    # @COMPLETION@
    local command=${COMP_WORDS[1]} before=${COMP_WORDS[COMP_CWORD - 1]} names=() name option
    COMPREPLY=()
    [[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD - 2]}
    ((COMP_CWORD < 3)) || [[ ! ${options["$command ${COMP_WORDS[2]}"]:-} ]] ||
        command+=" ${COMP_WORDS[2]}"

    if ((COMP_CWORD == 1)) || [[ ! $command || ! ${options[$command]:-} ]]; then
        for name in "${!options[@]}" --help --version; do
            if ((COMP_CWORD == 1)); then
                names+=("${name%% *}")
            elif ((COMP_CWORD == 2)) && [[ $name == "$command "* ]]; then
                names+=("${name#* }")
            fi
        done
        _ledstation_offer -W "$(printf '%s\n' "${names[@]}" | sort -u)"
        return
    fi
    read -ra names <<<"${options[$command]}"
    for option in "${names[@]}"; do
        if [[ $option == "$before="* ]]; then
            _ledstation_value "${option#*=}"
            return
        fi
    done
    if [[ ${COMP_WORDS[COMP_CWORD]} == -* ]]; then
        _ledstation_offer -W "${names[*]%%=*}"
    else
        _ledstation_value "${operand[$command]}"
    fi
}

complete -F _ledstation ledstation
