@echo off
rem Set up on first use, then run `ofdmscope` with the arguments given.
setlocal
set "root=%~dp0.."
set "venv=%root%\.venv"
set "stamp=%venv%\ready-for.toml"
set "python="

rem The stamp is a copy of the list of packages, so a change to the list installs them again.
if not exist "%stamp%" goto find_python
"%venv%\Scripts\python.exe" -c "import filecmp, sys; sys.exit(not filecmp.cmp(*sys.argv[1:], False))" "%root%\pyproject.toml" "%stamp%"
if not errorlevel 1 goto run

:find_python
"%venv%\Scripts\python.exe" -m pip --version >nul 2>nul
if "%errorlevel%"=="0" goto install
call :try py -3.14
call :try py -3.13
call :try py -3.12
call :try py -3.11
call :try python
if not defined python goto no_python
echo ofdmscope: making a Python environment in .venv 1>&2
rem Without --clear it would keep the wheels of the Python that made it before.
%python% -m venv --clear "%venv%"
if errorlevel 1 goto no_environment

:install
"%venv%\Scripts\python.exe" "%root%\scripts\install.py"
if errorlevel 1 exit /b 1
copy /y /b "%root%\pyproject.toml" "%stamp%" >nul

:run
"%venv%\Scripts\python.exe" "%root%\main.py" %*
exit /b %errorlevel%

:try
if defined python exit /b
%* -c "import sys, sysconfig; sys.exit(sys.version_info[1] not in range(11, 15) or sysconfig.get_platform() != 'win-amd64')" >nul 2>nul
if "%errorlevel%"=="0" set "python=%*"
exit /b

:no_python
echo ofdmscope: Python 3.11 to 3.14 for x64 is missing. Some packages have no wheels for a 32-bit or an Arm one. Install the 64-bit one from python.org and try again. 1>&2
exit /b 1

:no_environment
echo ofdmscope: the environment could not be made. The reason is in the lines above. 1>&2
exit /b 1
